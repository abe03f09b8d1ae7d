"""Pick a model and terms; see every strike, an option ladder, the greeks and the density."""

from xlpricer.templates.pricer import examples, results, terms, workings
from xlpricer.templates.toolkit.book import Book

_WIDTHS = (84, 84, 100, 140, 20, *(84,) * 10)


def lay_out() -> Book:
    book = Book("Variance and volatility pricer")
    page = book.page("Pricer", book.title, _WIDTHS)
    behind = workings.add_workings(book)
    results.add_reason(page, behind)
    top = page.row
    terms.add_terms(page)
    page.beside(top)
    results.add_results(page, behind)
    examples.add_examples(book)
    book.guide(book.page("About", "About this workbook"))
    return book
