"""Every `XLP_*` function as an xlwings UDF, for xlwings' own add-in and its Import Functions.

They can also be called directly, on any platform, with plain cell values. A failure is returned as
text such as `#NUM! sigma is 20: write 20% as 0.2`.
"""

from xlpricer.hosts.excel.stock import stock_udf
from xlpricer.sheet.catalogue import CATALOGUE

globals().update({name: stock_udf(function, __name__) for name, function in CATALOGUE.items()})
__all__ = list(CATALOGUE)
