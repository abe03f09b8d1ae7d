"""Who asked, so that a message can name the cure in their terms: a flag or an argument."""

from enum import Enum

_FLAGS = {"first_date": "--from", "last_date": "--to"}
_FILE_OPTIONS = ("sheet", "encoding")


class Caller(Enum):
    COMMAND_LINE = "command line"
    FUNCTION = "function"  # a formula, or Python, that takes the reading options
    PLAIN = "plain"  # a function without them: the only cure is to change the data

    def option(self, name: str) -> str:
        """An option's name as this caller writes it."""
        if self is Caller.COMMAND_LINE:
            return _FLAGS.get(name, "--" + name.replace("_", "-"))
        return name

    def setting(self, name: str, value: str | float) -> str:
        """An option with a value, as this caller writes it."""
        if self is Caller.COMMAND_LINE:
            text = str(value)
            bare = text.isascii() and text.replace("-", "").replace(".", "0").isalnum()
            return f"{self.option(name)} " + (text if bare and text != "." else f'"{text}"')
        written = f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"
        return written + (" to read_prices" if name in _FILE_OPTIONS else "")

    def cure(self, name: str, *values: str | float, otherwise: str) -> str:
        """Advice to give the option one of `values`, or `otherwise` where there is no option."""
        if self is Caller.PLAIN:
            return otherwise
        return "give " + " or ".join(self.setting(name, value) for value in values)
