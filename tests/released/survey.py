"""What a program can see of eventgraph, gathered through its public interface alone.

The tests compare this with what a release showed. To record a release, put its model files into
``VERSION/examples`` and ``VERSION/written``, add its new commands and objects below, and run this
file with that release installed.
"""

import contextlib
import csv
import inspect
import io
import json
import re
import tempfile
import warnings
from functools import cache
from pathlib import Path

import eventgraph as eg
from eventgraph.cli.app import app

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/interface.json"))
FILES = HERE / "0.1.0"
GRAPH = FILES / "written" / "graph.toml"
MAST = FILES / "examples" / "mast.toml"
BALI = FILES / "examples" / "bali_ferry.toml"
RAO = FILES / "examples" / "bali_rao.csv"
WRITTEN = HERE / "0.2.0" / "written"
RISK, TRUSS, KEPT = WRITTEN / "risk.toml", WRITTEN / "space_truss.toml", WRITTEN / "kept.toml"
FEW = "--samples=200"
TABLES = "summary", "levels", "subsystems", "nodes", "ends", "modes"
NOT_SAMPLED = "/parameters", "/labels", "/indeterminacy", "/forces"
# Users get these from the library, so how they are constructed is not public.
RETURNED = {"Estimate", "Level", "Optimum", "Path", "Result", "Rule", "State", "Subsystem", "Sweep"}
RETURNED |= {"Uncertainty"}
RETURNED |= {"ships.LongTermResponse", "ships.Response", "ships.Section"}
COMMANDS = {
    "analyze": ["analyze", BALI],
    "analyze graph": ["analyze", GRAPH],
    **{f"analyze --table {kind}": ["analyze", GRAPH, "--table", kind] for kind in TABLES},
    "paths": ["paths", GRAPH],
    "paths --event": ["paths", MAST, "--event", "port", "--event", "stay"],
    "importance": ["importance", MAST],
    "importance --states": ["importance", MAST, "--states"],
    "sweep": ["sweep", MAST, "--vary", "p=0.01:0.02:2"],
    "sweep with a failure": ["sweep", MAST, "--vary", "p=0.01:0.5:2", "--measure", "RED"],
    **{
        f"analyze {name}": ["analyze", WRITTEN / f"{name}.toml"]
        for name in ("risk", "evidence", "kept")
    },
    "analyze truss": ["analyze", TRUSS, FEW],
    **{
        f"analyze {name} --table {kind}": ["analyze", path, "--table", kind, FEW]
        for name, path, kinds in [
            ("risk", RISK, ["consequences", "exceedance", "ends"]),
            ("truss", TRUSS, ["forces", "capacity", "levels", "subsystems", "nodes", "modes"]),
        ]
        for kind in kinds
    },
    "paths --by": ["paths", RISK, "--by", "cost"],
    "paths --group": ["paths", KEPT, "--group"],
    "paths of a truss": ["paths", TRUSS, FEW],
    "importance of outcomes": ["importance", RISK],
    "importance of a truss": ["importance", TRUSS, FEW],
    "importance --members": ["importance", KEPT, "--members"],
    "importance --members of a truss": ["importance", TRUSS, "--members", FEW],
    "importance --removed": ["importance", KEPT, "--removed"],
    "importance --removed of a truss": ["importance", TRUSS, "--removed", FEW],
    "cutsets": ["cutsets", WRITTEN / "plant.xml"],
    "sweep of risk": ["sweep", RISK, "--vary", "aboard=10:20:2", "--measure", "fatalities"],
    "sweep of a truss": ["sweep", TRUSS, "--vary", "W=80:80:1", "--measure", "beta", FEW],
    "uncertainty": ["uncertainty", RISK, "--draws=256"],
}
ONLY_JSON = {
    "optimize": [
        "optimize",
        MAST,
        "--vary",
        "overload=1:3",
        "--integer=overload",
        "--maximize=ROB",
    ],
    "response": ["response", RAO, "--hs=2.5", "--tz=6", "--heading=135", "--duration=3600"],
    "response --scatter": [
        *("response", RAO, "--scatter", WRITTEN / "tables" / "scatter.csv"),
        *("--period=tp", "--heading=135", "--duration=3e7"),
    ],
}


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings(), contextlib.redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore", eg.ModelWarning)
        yield


def public_names():
    return {
        **{name: getattr(eg, name) for name in eg.__all__},
        **{f"ships.{name}": getattr(eg.ships, name) for name in eg.ships.__all__},
    }


@cache
def instances():
    """One of each kind of object that a user can hold."""
    graph, structure = eg.load(GRAPH), eg.load(FILES / "written" / "structure.toml")
    result = graph.analyze()
    path = next(iter(result.paths()))
    study = eg.sweep(eg.load(MAST), {"p": [0.01]})
    rao, sea = eg.read_rao(RAO), eg.ships.SeaState(hs=2.5, tz=6)
    response = eg.ships.response(rao, sea, heading=135)
    scatter = eg.ships.ScatterTable(hs=[1, 2], tz=[6, 8], counts=[[4, 3], [2, 1]])
    families = "Exponential", "Gumbel", "Lognormal", "Normal", "Rayleigh", "Uniform", "Weibull"
    families += "Gamma", "GumbelMin"
    frame = eg.load(WRITTEN / "frame_from_tables.toml")
    cut_sets = eg.load(MAST).analyze().cut_sets()
    return {
        "EventGraph": graph,
        "Truss": eg.load(TRUSS),
        "Frame": frame,
        "CrossSection": eg.load(WRITTEN / "section.toml"),
        "Result of a frame": frame.analyze(samples=200),
        "Result with risk": eg.load(RISK).analyze(),
        "Uncertainty": eg.uncertainty(eg.load(RISK), draws=256),
        "cut sets": cut_sets,
        "cut set": next(iter(cut_sets)),
        "State": graph.states["deck"],
        "Structure": structure,
        "EventSystem": eg.EventSystem([("holds", 0.9, "intact"), ("fails", 0.1, "collapse")]),
        "Result": result,
        "Level": result.level(1),
        "Subsystem": result.collapse,
        "mode": result.modes["deck"]["weld"],
        "paths": result.paths(),
        "Path": path,
        "step": path.steps[0],
        "Table": result.table(),
        "Sweep": study,
        "point": study.points[0],
        "Optimum": eg.optimize(
            eg.load(MAST), {"overload": (1, 3)}, maximize="ROB", integers="overload"
        ),
        "Estimate": eg.form("3 - u", u=eg.Normal(mean=0, std=1)),
        "ConvergenceError": eg.ConvergenceError("no answer"),
        "Constant": eg.Constant(value=1),
        **{name: getattr(eg, name)(mean=10, std=1) for name in families},
        "Beta": eg.Beta(alpha=2, beta=3),
        "GEV": eg.GEV(shape=0.1, mean=10, std=1),
        "Triangular": eg.Triangular(low=0, mode=1, high=3),
        "TruncatedNormal": eg.TruncatedNormal(mean=10, std=1, low=8),
        "ships.RAO": rao,
        "ships.SeaState": sea,
        "ships.Response": response,
        "ships.ResponseExtreme": response.extreme(duration=3600),
        "ships.ScatterTable": scatter,
        "ships.LongTermResponse": eg.ships.long_term(rao, scatter),
        "ships.Section": eg.ships.bulb(220, 11.5, 800, 14),
    }


def _own_attributes(instance):
    return [name for name in dir(instance) if name[0] != "_" and not hasattr(Exception, name)]


def attributes():
    return {kind: _own_attributes(instance) for kind, instance in instances().items()}


def callables():
    found = {
        name: value
        for name, value in public_names().items()
        if callable(value) and name not in RETURNED and not _plain_exception(value)
    }
    for kind, instance in instances().items():
        for name in _own_attributes(instance):
            if inspect.isroutine(getattr(instance, name)):
                found[f"{kind}.{name}"] = getattr(instance, name)
    return found


def _plain_exception(value):
    is_exception = isinstance(value, type) and issubclass(value, Exception)
    return is_exception and not inspect.isfunction(value.__init__)


def arguments():
    """Of each function and method: its parameters in order, as "name: KIND" or "name: KIND = 1"."""

    def described(one):
        default = "" if one.default is one.empty else f" = {one.default!r}"
        return f"{one.name}: {one.kind.name}{default}"

    return {
        name: list(map(described, inspect.signature(function).parameters.values()))
        for name, function in callables().items()
    }


def flags():
    """Of each command: what each flag takes."""

    def described(option):
        default = option.default if isinstance(option.default, str | int | float) else None
        return {
            "takes": "nothing" if option.is_flag else option.type.name,
            "repeatable": option.multiple,
            "required": option.required,
            "default": None if option.is_flag else default,
        }

    return {
        name: {
            flag: described(option)
            for option in command.params
            for flag in option.opts
            if flag.startswith("-")
        }
        for name, command in {"": app, **app.commands}.items()
    }


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        app(list(map(str, words)), standalone_mode=False)
    return out.getvalue()


def leaves(data, place=""):
    """Each value in nested data, with its place such as ``/levels/0/events``."""
    if not isinstance(data, dict | list) or not data:
        yield place, data
        return
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield from leaves(value, f"{place}/{key}")


def _keys(data, place=""):
    if isinstance(data, list):
        return {key for item in data for key in _keys(item, f"{place}[]")}
    if isinstance(data, dict):
        if data.get("solver") == "sampled":  # which states and modes are met is up to the samples
            data = data | {"modes": [list(modes.values()) for modes in data["modes"].values()]}
        return {place}.union(*(_keys(value, f"{place}/{key}") for key, value in data.items()))
    return {place}


@cache
def json_keys():
    outputs = {
        name: json.loads(printed(*words, "--json"))
        for name, words in (COMMANDS | ONLY_JSON).items()
    }
    for kind, instance in instances().items():
        for method in {"to_dict", "to_dicts"}.intersection(dir(instance)):
            outputs[f"{kind}.{method}"] = getattr(instance, method)()
    return {name: sorted(_keys(data) - {""}) for name, data in outputs.items()}


@cache
def columns():
    found = {
        name: next(csv.reader(io.StringIO(printed(*words, "--csv"))))
        for name, words in COMMANDS.items()
    }
    for kind, instance in instances().items():
        if callable(getattr(instance, "table", None)):
            found[f"{kind}.table"] = list(instance.table().columns)
    return found


def figures(model, **settings):
    """The figures of a model, by their place in its JSON. A sampled one is [value, error].

    A sampled lower bound is [value, error, "at least"]. Left out are wording, and what was sampled
    but has no standard error.
    """
    result = model.analyze(**settings)
    data = result.to_dict()
    data["likeliest"] = [path.probability for path in result.paths(limit=5)]
    for key in "name", "notes", "warnings", "solver":
        del data[key]
    for name in result.expected.keys() & result.standard_errors.keys():
        data["expected"].setdefault("standard_errors", {})[name] = result.standard_errors[name]
        del data["exceedance"][name]
    found = dict(_figures(data))
    if result.solver != "sampled":
        return found
    return {at: x for at, x in found.items() if isinstance(x, list) or at.startswith(NOT_SAMPLED)}


def _figures(data, place=""):
    if isinstance(data, list):
        data = dict(enumerate(data))
    errors = {"probability": data.get("standard_error"), **data.get("standard_errors", {})}
    for key, value in data.items():
        if key in ("standard_error", "standard_errors", "lower_bounds"):
            continue
        if isinstance(value, dict | list):
            yield from _figures(value, f"{place}/{key}")
        elif errors.get(key):
            mark = ["at least"] if key in data.get("lower_bounds", ()) else []
            yield f"{place}/{key}", [value, errors[key], *mark]
        else:
            yield f"{place}/{key}", value


def is_rough(figure):
    """Whether it is a bound, or rests on so few samples that its standard error says little."""
    return isinstance(figure, list) and (len(figure) > 2 or figure[1] > 0.05 * abs(figure[0]))


def saved(model):
    with tempfile.TemporaryDirectory() as folder:
        eg.save(model, Path(folder, "model.toml"))
        return Path(folder, "model.toml").read_text(encoding="utf-8")


def model_files(folder):
    return sorted(path for path in folder.iterdir() if path.is_file() and path.name != RAO.name)


def interface():
    return {
        "names": sorted(public_names()),
        **{part.__name__: part() for part in (attributes, arguments, flags, json_keys, columns)},
    }


def record(release):
    held = {}
    (release / "saved").mkdir(exist_ok=True)
    for path in [*model_files(release / "examples"), *model_files(release / "written")]:
        found = figures(eg.load(path))
        held[path.stem] = {place: one for place, one in found.items() if not is_rough(one)}
        if path.suffix not in (".csv", ".xlsx"):
            eg.save(eg.load(path), release / "saved" / f"{path.stem}.toml")
    for name, data in ("interface", interface()), ("figures", held):
        text = json.dumps(data, indent=1, ensure_ascii=False)
        text = re.sub(r"\[\s+([-\d.e]+),\s+([-\d.e]+)\s+\]", r"[\1, \2]", text)
        (release / f"{name}.json").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    with quietly():
        record(HERE / eg.__version__)
