"""The public Python names. Names may come, and so may parameters that have a default."""

import inspect

import brainpace
from tests.released.record import FORMAT_1, hold, same_value

BY_PLACE = ("positional only", "positional or keyword")
ESTIMATOR = ("fit", "predict", "predict_proba", "decision_function", "score", "get_params", "set_params")


def describe(member):
    if isinstance(member, type) and issubclass(member, Exception):
        return {"is": "exception"}
    if not callable(member):
        return {"is": "value"}
    parameters = []
    for parameter in inspect.signature(member).parameters.values():
        facts = {"name": parameter.name, "kind": parameter.kind.name.lower().replace("_", " ")}
        if parameter.default is not parameter.empty:
            facts["default"] = repr(parameter.default)
        parameters.append(facts)
    return {"is": "callable", "parameters": parameters}


def change(released, now):
    if now["is"] != released["is"]:
        return same_value(released["is"], now["is"])
    added = {parameter["name"]: parameter for parameter in now.get("parameters", ())}
    for place, was in enumerate(released.get("parameters", ())):
        name = was["name"]
        if not (parameter := added.pop(name, None)):
            return f"has lost its parameter {name}"
        if parameter["kind"] not in (was["kind"], "positional or keyword"):
            return f"takes {name} as {parameter['kind']} now"
        if was["kind"] in BY_PLACE and now["parameters"].index(parameter) != place:
            return f"takes {name} in another place"
        if "default" in was and parameter.get("default") != was["default"]:
            return (
                f"has another default for {name}: it {same_value(was['default'], parameter.get('default'))}"
            )
    for name, parameter in added.items():
        if "default" not in parameter and not parameter["kind"].startswith("var"):
            return f"requires the new parameter {name}"
    return None


def test_the_public_names_keep_their_signatures():
    session = brainpace.open_session(FORMAT_1 / "sub-01")
    classifier = brainpace.BlendClassifier()
    members = {name: getattr(brainpace, name) for name in brainpace.__all__}
    for name in dir(session):
        if not name.startswith("_"):
            members[f"Session.{name}"] = getattr(session, name)
    for name in (*classifier.get_params(), *ESTIMATOR):
        if hasattr(classifier, name):
            members[f"BlendClassifier.{name}"] = getattr(classifier, name)
    hold("python", "names", {name: describe(member) for name, member in members.items()}, change)


def test_events_and_epochs_keep_their_columns_and_types():
    session = brainpace.open_session(FORMAT_1 / "live" / "sub-02")
    columns = {}
    for run in (1, 2):
        tables = {
            f"events({run})": session.events(run),
            f"epochs({run}).metadata": session.epochs(run).metadata,
        }
        for name, table in tables.items():
            for column, dtype in table.dtypes.items():
                # pandas 2 holds text as `object`, and pandas 3 as `str`.
                columns[f"{name}: {column}"] = "object" if dtype.kind == "O" else str(dtype)
    hold("python", "columns", columns)
