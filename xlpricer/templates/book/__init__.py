"""A book of dated trades: one row each, valued by one array formula on a sheet of fixings."""

from xlpricer.templates.book import market, trades, workings
from xlpricer.templates.toolkit.book import Book


def lay_out() -> Book:
    book = Book("Book of variance and volatility trades")
    page = book.page("Trades", book.title, trades.WIDTHS)
    market.add_market(book)
    market.add_fixings(book)
    trades.add_trades(page, workings.add_workings(book))
    book.guide(book.page("About", "About this workbook"))
    return book
