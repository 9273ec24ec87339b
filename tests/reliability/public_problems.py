"""Published problems, mostly of TNO's repository (RP), with their best known figures."""

from reliability.hard_problems import Case, joined, standard

from eventgraph.reliability.variables.distributions import Gumbel, Lognormal, Normal, Uniform


def numbered(family, *moments):
    return {f"x{i}": family(mean=mean, std=std) for i, (mean, std) in enumerate(moments, 1)}


PUBLIC = {
    "RP8": Case(
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        numbered(Lognormal, (120, 12), (120, 12), (120, 12), (120, 12), (50, 10), (40, 8)),
        3.21164,
        0.00078979,
    ),
    "RP22": Case("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", standard(2), 2.5, 0.0042073),
    "RP25": Case("max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)", standard(2), 3.368856, 4.1486e-05),
    "RP28": Case(
        "x1*x2 - 146.14", numbered(Normal, (78064, 11710), (0.0104, 0.00156)), 5.333124, 1.4533e-07
    ),
    "RP33": Case("min(-x1 - x2 - x3 + 3*sqrt(3), -x3 + 3)", standard(3), 3.0, 0.0025756),
    "RP38": Case(
        "155900 - x1*x2^3/(2*x3^3)*(x4^2 - 4*x5*x6*x7^2 + x4*(x6 + 4*x5 + "
        "2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))",
        numbered(
            Normal,
            (350, 35),
            (50.8, 5.08),
            (3.81, 0.381),
            (173, 17.3),
            (9.38, 0.938),
            (33.1, 3.31),
            (0.036, 0.0036),
        ),
        2.413401,
        0.0081,
    ),
    "RP53": Case(
        "sin(5*x1/2) + 2 - (x1^2 + 4)*(x2 - 1)/20",
        numbered(Normal, (1.5, 1), (2.5, 1)),
        1.185172,
        0.03132,
    ),
    "RP63": Case(f"0.1*({joined('x{}^2', 2, 100)}) - 4.5 - x1", standard(100), -4.5, 0.00037694),
    "RP75": Case("3 - x1*x2", standard(2), 2.44949, 0.0098193),
    "RP89": Case("min(-x1^2 - x2 + 8, -x1/5 - x2 + 6)", standard(2), 2.783882, 0.0054713),
    "RP107": Case(
        "5*sqrt(10) - (x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9 + x10)",
        standard(10),
        5.0,
        2.8665e-07,
    ),
    "four-branch": Case(
        "min(3 + 0.1*(x1 - x2)^2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)^2 + (x1 + "
        "x2)/sqrt(2), x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))",
        standard(2),
        3.0,
        0.0022228,
    ),
    "R-S": Case(
        "R - S", {"R": Normal(mean=4, std=1), "S": Normal(mean=2, std=1)}, 1.414214, 0.07865
    ),
    "timing-3": Case(
        "A*sF - F",
        {
            "A": Normal(mean=900, std=90),
            "sF": Lognormal(mean=235, std=14.1),
            "F": Normal(mean=150000, std=45000),
        },
        1.195645,
        0.11515,
    ),
    "timing-10": Case(
        "th - N/(A*fy) - (G + Q)*L^2/8/(W*fy*(1 - N*L^2/(pi^2*E*I)))",
        {
            "fy": Lognormal(mean=300, std=21),
            "W": Normal(mean=1200000, std=60000),
            "A": Normal(mean=6000, std=300),
            "th": Lognormal(mean=1, std=0.07),
            "G": Normal(mean=12, std=1.2),
            "Q": Gumbel(mean=10, std=3),
            "L": Normal(mean=6000, std=30),
            "N": Gumbel(mean=300000, std=60000),
            "E": Lognormal(mean=210000, std=8400),
            "I": Normal(mean=150000000, std=7500000),
        },
        4.608051,
        4.0727e-06,
    ),
    "nataf-lognormal-pair": Case(
        "R - S",
        {"R": Lognormal(mean=300, std=60), "S": Lognormal(mean=100, std=50)},
        3.117727,
        0.00091126,
        [[1, 0.6], [0.6, 1]],
    ),
    "nataf-three-variable": Case(
        "1 - x2/(1000*x3) - (x1/(200*x3))^2",
        {
            "x1": Lognormal(mean=500, std=100),
            "x2": Lognormal(mean=2000, std=400),
            "x3": Uniform(mean=5, std=0.5),
        },
        1.772773,
        0.034374,
        [[1, 0.3, 0.2], [0.3, 1, 0.2], [0.2, 0.2, 1]],
    ),
}
