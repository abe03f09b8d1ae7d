"""What Excel's own functions expect of their arguments, where the engine needs to be told."""

from collections.abc import Container


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_EVERY = range(255)
_FIRST = (0,)

# Excel applies a function element by element when an argument that takes one value is given an
# array. The engine takes the first element or fails, so these are the positions to watch.
ONE_VALUE_ARGUMENTS: dict[str, Container[int]] = {
    **dict.fromkeys(
        _names("""
        ABS ACOS ACOSH ACOT ACOTH ASIN ASINH ATAN ATAN2 ATANH CEILING CEILING.MATH CEILING.PRECISE
        COMBIN COMBINA COS COSH COT COTH CSC CSCH DEGREES EVEN EXP FACT FACTDOUBLE FLOOR FLOOR.MATH
        FLOOR.PRECISE INT ISO.CEILING LN LOG LOG10 MOD MROUND ODD PERMUT POWER QUOTIENT RADIANS
        ROUND ROUNDDOWN ROUNDUP SEC SECH SIGN SIN SINH SQRT SQRTPI TAN TANH TRUNC ARABIC ROMAN BASE
        DECIMAL BITAND BITOR BITXOR BITLSHIFT BITRSHIFT DELTA GESTEP CONVERT BESSELI BESSELJ BESSELK
        BESSELY ERF ERFC ERF.PRECISE ERFC.PRECISE GAMMA GAMMALN GAMMALN.PRECISE GAUSS PHI FISHER
        FISHERINV STANDARDIZE NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST
        NORMSINV LOGNORM.DIST LOGNORM.INV LOGNORMDIST LOGINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV
        CHISQ.INV.RT CHIDIST CHIINV GAMMA.DIST GAMMA.INV GAMMADIST GAMMAINV BETA.DIST BETA.INV
        BETADIST BETAINV T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T TDIST TINV F.DIST F.DIST.RT F.INV
        F.INV.RT FDIST FINV BINOM.DIST BINOM.INV BINOMDIST POISSON POISSON.DIST EXPON.DIST EXPONDIST
        WEIBULL WEIBULL.DIST HYPGEOM.DIST NEGBINOM.DIST CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T
        NOT IFS SWITCH ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISTEXT
        ERROR.TYPE CHAR CLEAN CODE CONCATENATE DOLLAR EXACT FIND FIXED LEFT LEN LOWER MID
        NUMBERVALUE PROPER REPLACE REPT RIGHT SEARCH SUBSTITUTE TEXT TRIM UNICHAR UNICODE UPPER
        VALUE ADDRESS DATE DATEDIF DATEVALUE DAY DAYS DAYS360 EDATE EOMONTH HOUR ISOWEEKNUM MINUTE
        MONTH SECOND TIME TIMEVALUE WEEKDAY WEEKNUM YEAR YEARFRAC
        FV IPMT NPER PMT PPMT PV RATE EFFECT NOMINAL RRI PDURATION SLN SYD DB DDB PRICE YIELD
        ACCRINT ACCRINTM CUMIPMT CUMPRINC DOLLARDE DOLLARFR ISPMT TBILLEQ TBILLPRICE TBILLYIELD
        CRITBINOM HYPGEOMDIST NEGBINOMDIST ASC FINDB LEFTB LENB MIDB REPLACEB RIGHTB SEARCHB BIN2DEC
        BIN2HEX BIN2OCT DEC2BIN DEC2HEX DEC2OCT HEX2BIN HEX2DEC HEX2OCT OCT2BIN OCT2DEC OCT2HEX
        COMPLEX IMABS IMAGINARY IMARGUMENT IMCONJUGATE IMCOS IMDIV IMEXP IMLN IMLOG10 IMLOG2 IMPOWER
        IMREAL IMSIN IMSQRT IMSUB
        """),
        _EVERY,
    ),
    **dict.fromkeys(
        _names("""
        MATCH XMATCH LOOKUP XLOOKUP RANK RANK.EQ RANK.AVG FORECAST FORECAST.LINEAR NPV SERIESSUM
        TEXTBEFORE TEXTAFTER CHOOSE
        """),
        _FIRST,
    ),
    **dict.fromkeys(
        _names("""
        COUNTIF SUMIF AVERAGEIF LARGE SMALL PERCENTILE PERCENTILE.INC PERCENTILE.EXC QUARTILE
        QUARTILE.INC QUARTILE.EXC PERCENTRANK PERCENTRANK.INC PERCENTRANK.EXC TRIMMEAN
        """),
        (1,),
    ),
    **dict.fromkeys(("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"), range(2, 255, 2)),
    **dict.fromkeys(("NETWORKDAYS", "NETWORKDAYS.INTL", "WORKDAY", "WORKDAY.INTL"), (0, 1)),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP"), (0, 2)),
    "COUNTIFS": range(1, 255, 2),
    "INDEX": (1, 2),
}

# These return references, which cannot be gathered element by element.
NEVER_ARRAYS: dict[str, Container[int]] = {"OFFSET": range(1, 5), "INDIRECT": _EVERY}

# The argument whose values these select from. The engine would skip an error among those chosen.
CONDITIONAL_VALUES = {
    "SUMIF": 2,
    "AVERAGEIF": 2,
    "SUMIFS": 0,
    "AVERAGEIFS": 0,
    "MAXIFS": 0,
    "MINIFS": 0,
}

# The argument in which the engine would skip an error, where Excel passes it on.
SKIP_ERRORS = {
    **dict.fromkeys(("IRR", "MIRR"), 0),
    **dict.fromkeys(("NETWORKDAYS", "WORKDAY"), 2),
    **dict.fromkeys(("NETWORKDAYS.INTL", "WORKDAY.INTL"), 3),
}

# The argument that makes a lookup approximate, and its default.
MATCH_MODES = {"VLOOKUP": (3, "1"), "HLOOKUP": (3, "1"), "MATCH": (2, "1"), "XLOOKUP": (4, "0")}

# For some arguments these answer "not implemented", which no other function may absorb.
PARTLY_IMPLEMENTED = frozenset(("AGGREGATE", "SUBTOTAL"))

# These absorb an error in their first argument, even one that is only a limit of the engine.
CATCH_ERRORS = _names("IFERROR ISERROR ISERR ISNUMBER")

# The engine can take the result of these as a reference.
RETURN_REFERENCES = _names("INDEX OFFSET INDIRECT IF IFS CHOOSE LET")

# All that the engine's CELL can tell.
CELL_FACTS = _names('"address" "col" "contents" "row" "type"')

# These return one of their arguments, which may be an array.
SELECTORS = frozenset(("IF", "IFERROR", "IFNA", "CHOOSE", "IFS", "SWITCH"))

# These reduce ranges to one value, but outside an array formula do not calculate with arrays.
AGGREGATES = _names(
    """
    SUM SUMSQ PRODUCT AVERAGE AVERAGEA MEDIAN MAX MAXA MIN MINA COUNT COUNTA AND OR XOR STDEV
    STDEV.S STDEV.P STDEVP VAR VAR.S VAR.P VARP SKEW KURT GEOMEAN
    """
)

ONE_VALUE_RESULT = AGGREGATES | _names(
    """
    SUMPRODUCT SUMXMY2 COUNTBLANK SUBTOTAL AGGREGATE ROWS COLUMNS SLOPE INTERCEPT CORREL RSQ STEYX
    COVARIANCE.S COVARIANCE.P COVAR DEVSQ CONCAT TEXTJOIN NA PI TRUE FALSE TODAY NOW RAND
    RANDBETWEEN N T SINGLE IRR XIRR XNPV HYPERLINK
    """
)

# These count or address blank cells, so a whole column must keep its full length.
NEED_BLANKS = frozenset(("INDEX", "OFFSET", "COUNTBLANK", "COUNTIF", "COUNTIFS", "CELL"))

# The engine sees rewritten formulas and a sheet of its own, so it would answer these wrongly.
WITHHELD = frozenset(("FORMULATEXT", "ISFORMULA", "SHEET", "SHEETS"))
