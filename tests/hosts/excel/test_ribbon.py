"""The ribbon's commands and the add-in's events, run in a VBA interpreter."""

from xml.etree import ElementTree

import pytest
from pyopenvba.apps.excel import Application, Workbook
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, MISSING, NOTHING, VBAArray, VBAInt, VBAObject, member
from pyopenvba.interpreter._runtime import Slot

from tests.hosts.excel.scenarios import BAD_MODEL, MODEL
from xlpricer.hosts.excel.addin import read_modules
from xlpricer.hosts.excel.wording import clipped
from xlpricer.sheet.catalogue import CATALOGUE

THEIRS = r"C:\Users\O'Neil\AppData\Roaming\Microsoft\Excel\XLSTART\xlpricer.xlam"
QUOTED = "'" + THEIRS.replace("'", "''") + "'!"
YES, NO = VBAInt(6, "Long"), VBAInt(7, "Long")


@pytest.fixture
def links(excel):
    """The workbook's external links, which pyOpenVBA does not model."""
    sources = []

    def listed(book, kind):
        return VBAArray([(1, len(sources))], items=list(sources)) if sources else EMPTY

    def change(book, old, new, kind):
        sources[sources.index(old)] = new

    excel.provide(Workbook, "LinkSources", listed, ("Type",))
    excel.provide(Workbook, "ChangeLink", change, ("Name", "NewName", "Type"))
    return sources


def click(excel, callback, control=NOTHING):
    """Click a button, and return the last message that it showed."""
    excel.app.dialogs.clear()
    excel.run(callback, control)
    return excel.app.dialogs[-1][1] if excel.app.dialogs else None


@pytest.mark.parametrize(
    ("saved", "bare"),
    [
        (f"={QUOTED}XLP_A({QUOTED}XLP_B(1),2)", "=XLP_A(XLP_B(1),2)"),
        ("=1+XLPRICER.XLAM!xlp_a(1)", "=1+xlp_a(1)"),
        ("='https://example.org/a b/xlpricer.xlam'!XLP_A()", "=XLP_A()"),
        ("=_xll.XLP_A(1)+_xludf.XLP_B(2)+_xll.OTHER(3)", "=XLP_A(1)+XLP_B(2)+_xll.OTHER(3)"),
        ("""=XLP_A("it's ""xlpricer.xlam!XLP_A"" _xll.XLP_B",'My "sheet'!A1)""", None),
        (r"='C:\myxlpricer.xlam'!XLP_A(1)+'C:\book.xlsx'!XLP_NAME", None),
        ('=XLP_A("unclosed', None),
    ],
)
def test_a_formula_loses_its_prefixes_and_nothing_else(excel, saved, bare):
    assert excel.run("XlpBareFormula", saved) == (bare or saved)


def leave_unbound(excel):
    """Formulas as they are when Excel read them before it knew the functions."""
    excel.connect(False)
    excel.enter("A1", "=" + MODEL)
    excel.enter("A2", f"=XLP_FORWARD({MODEL},{{1,2}})")
    excel.range("A4:A5").vba_set("FormulaArray", f"=XLP_FORWARD({MODEL},{{1;2}})")
    excel.write("A7", [["=" + MODEL]])
    assert excel.read("A1:A5") == [["#NAME?"], ["#NAME?"], [None], ["#NAME?"], ["#NAME?"]]
    excel.connect()
    assert excel.read("A1") == "#NAME?"


def assert_bound(excel):
    assert excel.read("A1").startswith("Schwartz(")
    one, two = excel.read("A2"), excel.read("B2")
    assert excel.read("A4:A5") == [[one], [two]]
    assert 2 < one < two
    assert excel.range("A5").vba_get("HasArray")
    assert excel.read("A7") == "=" + MODEL  # text stays text


def test_repair_binds_names_and_redirects_only_our_link(excel, links):
    leave_unbound(excel)
    excel.app.evaluate(f'ActiveWorkbook.Names.Add("model", "={MODEL}")')
    links += [THEIRS, r"C:\prices.xlsx"]
    assert click(excel, "XlpRepairFormulas") == "Formulas re-entered: 4. Links redirected: 1."
    assert links == [excel.book.vba_get("FullName"), r"C:\prices.xlsx"]
    assert_bound(excel)
    assert excel.app.evaluate("Application.Calculation = xlCalculationAutomatic")


def test_repair_names_a_protected_sheet(excel, links):
    leave_unbound(excel)
    excel.app.sheet(1).sheet.vba_get("Protect")
    assert "the protected sheet Sheet1" in click(excel, "XlpRepairFormulas")


@pytest.mark.parametrize("linked", [True, False])
def test_opening_repairs_what_is_broken_or_every_bare_name(excel, links, addin, linked):
    links += [THEIRS] * linked
    leave_unbound(excel)
    excel.enter("D1", f"=XLP_FORWARD({MODEL},77)")
    excel.provide(Workbook, "IsAddin", lambda book: False)
    source = read_modules(addin)["ThisWorkbook"].replace("WithEvents ", "")  # beyond pyOpenVBA
    excel.app.add_module(source, name="ThisWorkbook", kind="document")
    excel.outside.requests.clear()
    excel.app.interpreter.run("host_WorkbookOpen", [excel.book], module="ThisWorkbook")
    assert_bound(excel)
    assert excel.read("D1") > 0
    assert any(77 in request[2] for request in excel.outside.requests) is not linked
    assert THEIRS not in links


@pytest.mark.parametrize("must_be_shown", [False, True])
def test_the_wizard_gets_every_function_once(excel, must_be_shown):
    state, described = {"hidden": True}, []

    def macro_options(application, name, summary, category, help):
        if must_be_shown and state["hidden"]:
            raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook")
        described.append((name, summary, category, [] if help is MISSING else help.elements()))

    names = ("Macro", "Description", "Category", "ArgumentDescriptions")
    excel.provide(Application, "MacroOptions", macro_options, names)
    excel.provide(Workbook, "IsAddin", None, setter=lambda book, value: state.update(hidden=value))
    excel.run("XlpRegister")
    excel.run("XlpRegister")
    assert state["hidden"]
    assert described == [
        (name, clipped(f.summary), "xlpricer", [clipped(a.description) for a in f.arguments])
        for name, f in CATALOGUE.items()
    ]


def test_explain_recovers_a_reason_that_python_has_lost(excel):
    excel.enter("A1", "=" + BAD_MODEL)
    excel.run("XlpStopPython")
    excel.range("A1").vba_get("Select")
    assert click(excel, "XlpExplainError").startswith("sigma is 20")
    excel.enter("A1", "=" + MODEL)
    assert click(excel, "XlpExplainError") == "This cell has no error."
    excel.enter("A1", "=XLP_SHWARTZ(2)")
    assert "Repair formulas" in click(excel, "XlpExplainError")


def test_restart_forgets_a_failed_start(excel):
    excel.machine.start_failure = "no"
    assert excel.enter("A1", "=" + MODEL) == "#VALUE!"
    excel.machine.start_failure = ""
    assert click(excel, "XlpRestartPython").startswith("Python is running.")
    excel.machine.log.clear()
    click(excel, "XlpRestartPython")
    stopped, _, started = excel.machine.log
    assert (stopped[1:], started[1:]) == (("pythonw serve 2", -1), ("pythonw serve 3", 1))


def test_diagnostics_work_without_python_and_offer_the_doctor(excel):
    excel.machine.has_dll = False
    excel.app.answer_dialogs(NO, YES)
    assert "Excel could not load" in click(excel, "XlpShowDiagnostics")
    assert excel.outside.started == []
    click(excel, "XlpShowDiagnostics")
    assert excel.outside.started == ["python doctor"]


def test_the_menu_lists_the_installed_templates(excel):
    def menu():
        content = Slot(EMPTY, "Variant")
        excel.run("XlpListTemplates", NOTHING, content)
        return [(b.get("label"), b.get("tag")) for b in ElementTree.fromstring(content.get())]

    assert menu() == [("None found: install xlpricer again", None)]
    excel.outside.files[r"C:\home\templates\*.xlsx"] = ["pricer.xlsx", "p&l.xlsx"]
    assert menu() == [("Pricer", "pricer.xlsx"), ("P&l", "p&l.xlsx")]


def test_templates_and_the_reference_come_from_the_installation(excel, links):
    class Button(VBAObject):
        @member
        def Tag(self):
            return "pricer.xlsx"

    opened = []
    books = type(excel.app.application.vba_get("Workbooks"))
    excel.provide(books, "Add", lambda _, path: opened.append(path) or excel.book, ("Template",))
    excel.provide(Workbook, "FollowHyperlink", lambda _, path: opened.append(path), ("Address",))
    leave_unbound(excel)
    assert click(excel, "XlpOpenTemplate", Button()) is None
    assert click(excel, "XlpOpenReference") is None
    assert opened == [r"C:\home\templates\pricer.xlsx", r"C:\home\functions.html"]
    assert_bound(excel)
