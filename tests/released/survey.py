"""What a program can see of eventgraph, gathered through its public interface alone.

The tests compare this with what a release showed. To record a release, put its model files into
``VERSION/examples`` and ``VERSION/written``, and run this file with that release installed.
"""

import contextlib
import csv
import inspect
import io
import json
import warnings
from functools import cache
from pathlib import Path

import eventgraph as eg
from eventgraph.cli.app import app

HERE = Path(__file__).parent
FILES = HERE / "0.1.0"
GRAPH = FILES / "written" / "graph.toml"
MAST = FILES / "examples" / "mast.toml"
BALI = FILES / "examples" / "bali_ferry.toml"
RAO = FILES / "examples" / "bali_rao.csv"
TABLES = "summary", "levels", "subsystems", "nodes", "ends", "modes"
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
    return {
        "EventGraph": graph,
        "Truss": eg.example("ten_bar_truss"),
        "Frame": eg.example("portal_frame"),
        "CrossSection": eg.example("tanker_midship"),
        "Result of a frame": eg.example("portal_frame").analyze(samples=200),
        "Result with risk": eg.example("collision").analyze(),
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
        return {place}.union(*(_keys(value, f"{place}/{key}") for key, value in data.items()))
    return {place}


def json_keys():
    outputs = {
        name: json.loads(printed(*words, "--json"))
        for name, words in (COMMANDS | ONLY_JSON).items()
    }
    for kind, instance in instances().items():
        for method in {"to_dict", "to_dicts"}.intersection(dir(instance)):
            outputs[f"{kind}.{method}"] = getattr(instance, method)()
    return {name: sorted(_keys(data) - {""}) for name, data in outputs.items()}


def columns():
    found = {
        name: next(csv.reader(io.StringIO(printed(*words, "--csv"))))
        for name, words in COMMANDS.items()
    }
    for kind, instance in instances().items():
        if callable(getattr(instance, "table", None)):
            found[f"{kind}.table"] = list(instance.table().columns)
    return found


def figures(model):
    """The figures of a model, by their place in its JSON. Wording and errors may change."""
    result = model.analyze()
    data = result.to_dict()
    data["likeliest"] = [path.probability for path in result.paths(limit=5)]
    for key in "name", "notes", "warnings", "standard_errors":
        del data[key]
    return {
        place: value
        for place, value in leaves(data)
        if not place.endswith("/standard_error") and value not in ([], {})
    }


def model_files(folder):
    return sorted(path for path in folder.iterdir() if path.name != RAO.name)


def interface():
    return {
        "names": sorted(public_names()),
        **{part.__name__: part() for part in (attributes, arguments, flags, json_keys, columns)},
    }


def record(release):
    held = {}
    (release / "saved").mkdir(exist_ok=True)
    for path in [*model_files(release / "examples"), *model_files(release / "written")]:
        held[path.stem] = figures(eg.load(path))
        if path.suffix != ".csv":
            eg.save(eg.load(path), release / "saved" / f"{path.stem}.toml")
    for name, data in ("interface", interface()), ("figures", held):
        text = json.dumps(data, indent=1, ensure_ascii=False)
        (release / f"{name}.json").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    with quietly():
        record(HERE / eg.__version__)
