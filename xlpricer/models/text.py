"""Model text, the format stored in users' workbooks. It is parsed and never evaluated."""

import dataclasses
import re
from typing import Any

from xlpricer.core.checks import squeeze_word
from xlpricer.core.errors import WrongKindError, show
from xlpricer.models.base import Model
from xlpricer.models.heston import Heston
from xlpricer.models.schobel_zhu import SchobelZhu
from xlpricer.models.schwartz import Schwartz
from xlpricer.models.schwartz_future import SchwartzFuture

LONGEST_TEXT = 2000
_CLASSES: tuple[type[Model], ...] = (Schwartz, SchobelZhu, Heston, SchwartzFuture)
_BY_NAME = {squeeze_word(cls.__name__): cls for cls in _CLASSES}
_DEFAULTS: dict[type[Model], dict[str, Any]] = {
    cls: {f.name: f.default for f in dataclasses.fields(cls)} for cls in _CLASSES
}
_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_CALL = re.compile(r"([^()]*)\(([^()]*)\)\s*")
_PARAMETER = re.compile(rf"\s*(\w+)\s*=\s*({_NUMBER})\s*")


def _as_written(cls: type[Model]) -> re.Pattern[str]:
    """The exact spelling that `Model.texts` gives, which one match reads five times as fast."""
    parts = [
        rf", {name}=({_NUMBER})"
        if default is dataclasses.MISSING
        else rf"(?:, {name}=({_NUMBER}))?"
        for name, default in _DEFAULTS[cls].items()
    ]
    return re.compile(rf"{cls.__name__}\({''.join(parts)[2:]}\)")


_AS_WRITTEN = {cls.__name__: (cls, _as_written(cls), _DEFAULTS[cls].values()) for cls in _CLASSES}


def parse_model(text: str) -> Model:
    """The model that `str(model)` or a worksheet cell describes."""
    cls, numbers = read_model_text(text)
    return cls(*numbers)


def read_model_text(text: Any, name: str = "model") -> tuple[type[Model], tuple[float, ...]]:
    """The class and its parameters in order, not yet checked for range."""
    if isinstance(text, str) and len(text) <= LONGEST_TEXT:
        if known := _AS_WRITTEN.get(text.partition("(")[0]):
            cls, pattern, defaults = known
            if match := pattern.fullmatch(text):
                found = zip(match.groups(), defaults, strict=True)
                return cls, tuple([float(given or default) for given, default in found])
        call = _CALL.fullmatch(text)
        if call and (named := _BY_NAME.get(squeeze_word(call[1]).replace("ö", "o"))):
            return named, _parameters(named, call[2], f"{name} is {show(text)}")
    raise WrongKindError(
        f"{name} is {show(text)}: give the result of XLP_SCHWARTZ, XLP_SCHOBEL_ZHU or XLP_HESTON"
    )


def _parameters(cls: type[Model], listed: str, found: str) -> tuple[float, ...]:
    defaults = _DEFAULTS[cls]
    given: dict[str, float] = {}
    for item in listed.split(","):
        match = _PARAMETER.fullmatch(item)
        if not match:
            raise WrongKindError(
                f"{found}: write {show(item.strip())} as name=number, with a decimal point"
            )
        key = match[1].lower()
        if key not in defaults:
            raise WrongKindError(f"{found}: replace {show(key)} by one of {', '.join(defaults)}")
        if key in given:
            raise WrongKindError(f"{found}: give {key} only once")
        given[key] = float(match[2])
    values = defaults | given
    if missing := [key for key, value in values.items() if value is dataclasses.MISSING]:
        raise WrongKindError(f"{found}: add {', '.join(missing)}")
    return tuple(values.values())
