"""One sweep of the engine over a workbook, with every array's size taken as given.

Each formula is wrapped in a helper that keeps its whole result and hands the engine one value.
Each further cell of an array is a formula that depends on the first, so that the engine orders
the cells that read them correctly, and its own limits on spills do not apply.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import formualizer

from xlpricer.core.errors import InputError
from xlpricer.hosts.headless import engine
from xlpricer.hosts.headless.areas import Area, Position, cell_name, qualified
from xlpricer.hosts.headless.book import Book, Entry, Failure, Formula, Sheet, Value, Values
from xlpricer.hosts.headless.calls import Calls
from xlpricer.hosts.headless.elementwise import HELPERS, apply_to_each, element_at
from xlpricer.hosts.headless.formulas.translation import Translation
from xlpricer.hosts.headless.reasons import Reasons, Tracer

_FORMULAS_PER_REPORT = 500


@dataclass
class Assumptions:
    """What one sweep takes as given, and the next may correct."""

    filled: dict[Formula, Area]
    plans: dict[Formula, Translation | Failure] = field(default_factory=dict)
    blocked: dict[Formula, Failure] = field(default_factory=dict)  # spills with no room
    abandoned: dict[Formula, str] = field(default_factory=dict)  # by the engine, with this error


class Sweep:
    def __init__(
        self, book: Book, given: Assumptions, calls: Calls, progress: Callable[[str], None]
    ) -> None:
        self.book, self.given, self.calls, self.progress = book, given, calls, progress
        self.formulas = list(given.plans)
        self.values: dict[str, dict[Position, Value]] = {s.name: {} for s in book.sheets.values()}
        self.shapes: dict[Formula, tuple[int, int]] = {}  # of each whole result
        self.refused: dict[Formula, Failure] = {}  # these two are findings for the next sweep
        self.abandoned: dict[Formula, str] = {}
        self.reasons = Reasons()
        self._own_failures: dict[int, list[Failure]] = defaultdict(list)
        self._crash: BaseException | None = None
        self._workbook = engine.new_workbook(book.dates_from_1904)

    def run(self) -> None:
        self._register_helpers()
        for sheet in self.book.sheets.values():
            self._load_constants(sheet)
        for number, formula in enumerate(self.formulas):
            self._load_formula(number, formula)
        try:
            with engine.interruptible(self._workbook):
                self._workbook.evaluate_all()
        except formualizer.ExcelEvaluationError as error:
            raise self._crash or InputError(
                f"the workbook cannot be calculated ({error}): use Excel or LibreOffice Calc"
            ) from None
        if self._crash:
            raise self._crash
        for number, formula in enumerate(self.formulas):
            self._check_finished(number, formula)

    def _register_helpers(self) -> None:
        helpers: dict[str, Callable[..., Any]] = {
            engine.KEEP: self._keep,
            engine.PART: self._part,
            engine.OURS: self._ours,
            engine.EACH: self._each,
            **{name: partial(_on_values, helper) for name, helper in HELPERS.items()},
        }
        for name, helper in helpers.items():
            self._workbook.register_function(name, self._guarded(helper))

    def _guarded(self, helper: Callable[..., Any]) -> Callable[..., Any]:
        """The engine would show a helper's exception as #VALUE!, which IFERROR could hide."""

        def guarded(*given: Any) -> Any:
            try:
                return helper(*given)
            except BaseException as error:
                self._crash = self._crash or error
                self._workbook.cancel()
                raise

        return guarded

    def _load_constants(self, sheet: Sheet) -> None:
        self._workbook.add_sheet(sheet.name)
        for row, column, run in _runs(sheet.constants):
            self._workbook.set_values_batch(
                sheet.name, row, column, [list(map(engine.engine_value, run))]
            )
        for position, value in sheet.constants.items():
            if isinstance(value, Failure):
                place = qualified(sheet.name, cell_name(position))
                reason = f"{place} holds this error as a value: replace it or clear it"
                self._store(sheet.name, position, Failure(value.code, reason))

    def _load_formula(self, number: int, formula: Formula) -> None:
        plan, area = self.given.plans[formula], self.given.filled[formula]
        text = "0" if isinstance(plan, Failure) else plan.text or "0"
        text = text.replace(engine.OWN_NUMBER, str(number))
        if code := self.given.abandoned.get(formula):
            text = engine.call("IFERROR", text, code)
        anchor, (rows, columns) = cell_name(area.corner), area.shape
        cells = [
            [f"={engine.PART}({number},{row},{column},{anchor})" for column in range(columns)]
            for row in range(rows)
        ]
        cells[0][0] = f"={engine.KEEP}({number},{text})"
        self._workbook.set_formulas_batch(area.sheet, area.top, area.left, cells)

    def _keep(self, number: float, given: Any) -> Any:
        formula = self.formulas[int(number)]
        plan = self.given.plans[formula]
        if len(self.shapes) % _FORMULAS_PER_REPORT == 0:
            self._report(formula)
        self._place(
            int(number), [[plan]] if isinstance(plan, Failure) else engine.read_values(given)
        )
        return engine.engine_value(self.values[formula.saved.sheet][formula.saved.corner])

    def _part(self, number: float, row: float, column: float, anchor: Any) -> Any:
        formula = self.formulas[int(number)]
        if formula not in self.shapes:
            return engine.engine_value(engine.read_value(anchor))
        area = self.given.filled[formula]
        return engine.engine_value(
            self.values[area.sheet][area.top + int(row), area.left + int(column)]
        )

    def _ours(self, number: float, call: float, *given: Any) -> Any:
        formula = self.formulas[int(number)]
        plan = self.given.plans[formula]
        assert isinstance(plan, Translation)
        self._report(formula)
        name, terms = plan.calls[int(call)]
        values = self.calls.result(name, terms, given, self._tracer(int(number)))
        failures = (value for row in values for value in row if isinstance(value, Failure))
        self._own_failures[int(number)] += failures
        return engine.engine_values(values)

    def _each(self, name: str, *given: Any) -> Any:
        arguments = list(map(engine.read_values, given))
        return engine.engine_values(apply_to_each(name, arguments, self.book.dates_from_1904))

    def _report(self, formula: Formula) -> None:
        self.progress(
            f"formula {len(self.shapes) + 1:,} of {len(self.formulas):,}: {formula.place}"
        )

    def _tracer(self, number: int) -> Tracer:
        formula = self.formulas[number]
        plan = self.given.plans[formula]
        areas = plan.areas if isinstance(plan, Translation) else []
        return Tracer(self.reasons, formula.place, areas, self._own_failures.get(number, []))

    def _place(self, number: int, result: Values) -> None:
        """Fit a formula's result to its cells, and give each error its reason."""
        formula = self.formulas[number]
        area, tracer = self.given.filled[formula], None
        shape = self.shapes[formula] = (len(result), len(result[0]))
        if formula in self.given.blocked:
            result = [[self.given.blocked[formula]]]
        for position in area.positions():
            row, column = position[0] - area.top, position[1] - area.left
            value = element_at(result, row, column)
            if (row >= shape[0] > 1 or column >= shape[1] > 1) and formula.entry is Entry.FIXED:
                value = Failure(
                    "#N/A",
                    f"the array formula in {formula.place} returns only {shape[0]} by {shape[1]} "
                    "values: enter it over a range of that size",
                )
            if isinstance(value, Failure):
                tracer = tracer or self._tracer(number)
                value = tracer.explain(value, shape, row, column)
            self._store(area.sheet, position, 0.0 if value is None else value)
        self._own_failures.pop(number, None)

    def _store(self, sheet: str, position: Position, value: Value) -> None:
        self.values[sheet][position] = value
        self.reasons.record(sheet, position, value)

    def _check_finished(self, number: int, formula: Formula) -> None:
        """Some errors, and all circles, end a formula before its result can be kept."""
        given = self._workbook.get_value(formula.saved.sheet, *formula.saved.corner)
        kind = given.get("kind") if isinstance(given, dict) else None
        if kind == engine.CIRCULAR:
            reason = f"{formula.place} is part of a circular reference: break the circle"
            failure = self.refused[formula] = Failure("#REF!", reason)
        elif formula in self.shapes:
            return
        elif kind in engine.CODES:
            failure = Failure(engine.CODES[kind])
            self.abandoned[formula] = failure.code
        else:
            reason = f"xlpricer cannot calculate {formula.place}: use Excel or LibreOffice Calc"
            failure = self.refused[formula] = Failure("#NAME?", reason)
        self._place(number, [[failure]])


def _on_values(helper: Callable[..., Values], *given: Any) -> Any:
    return engine.engine_values(helper(*map(engine.read_values, given)))


def _runs(cells: Mapping[Position, Value]) -> Iterator[tuple[int, int, list[Value]]]:
    """Neighbours in a row, last row first: the engine is slow to grow a sheet row by row."""
    run: list[Value] = []
    for row, column in sorted(cells, reverse=True):
        run.append(cells[row, column])
        if (row, column - 1) not in cells:
            yield row, column, run[::-1]
            run = []
