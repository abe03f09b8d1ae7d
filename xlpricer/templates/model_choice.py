"""A model picked from a list."""

from xlpricer.templates.toolkit.inputs import one_of

_NAMES = ("Schwartz", "Schobel-Zhu", "Heston")
MODEL_NAME = one_of(*_NAMES)


def picked_model(name: str, schwartz: str, schobel_zhu: str, heston: str) -> str:
    """A formula for the model that the cell `name` picks, given each one's arguments."""
    names = ",".join(f'"{each}"' for each in _NAMES)
    models = f"XLP_SCHWARTZ({schwartz}),XLP_SCHOBEL_ZHU({schobel_zhu}),XLP_HESTON({heston})"
    return f"CHOOSE(MATCH({name},{{{names}}},0),{models})"
