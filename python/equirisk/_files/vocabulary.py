"""Headings that say what a column holds, compared without case, spaces or punctuation."""

import re

from .grid import as_text


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATES = _words(
    "date dates datetime timestamp time day week month quarter year period caldt datadate "
    "observationdate tradedate pricedate asof asofdate monthend yyyymm yyyymmdd datum fecha data "
    "dato tarih дата 日付 日期 날짜"
)
SYMBOLS = _words(
    "ticker tickers symbol symbols asset security instrument permno isin ric code id gvkey cusip "
    "sedol wkn secid kod código codigo код コード 銘柄コード 代码 股票代码 证券代码 종목코드"
)
COUNTERS = ("", "index", "unnamed0", "row", "no", "n", "t", "obs", "id", *DATES)
TOTALS = _words("total totals sum summe gesamt totaal totale somme suma razem итого 合計 合计")
ADJUSTED_PRICES = _words(
    "adjclose adjustedclose adjusted closeadj adjprice adjustedprice totreturnindexgrossdvds "
    "totreturnindexnetdvds adjcloseprice adjustedcloseprice "
    "調整後終値 수정종가"
)
PRICES = ADJUSTED_PRICES + _words(
    "close closelast closeprice closingprice pxlast last lastprice price prices nav settle "
    "schluss schlusskurs zuletzt clôture dernier cierre último zamkniecie zamknięcie "
    "fechamento chiusura ultimo slot slotkoers slutkurs stängningskurs lukkekurs sluttkurs "
    "päätös záró kapanış şimdi закрытие цена 終値 收盘 收盘价 收盤 收盤價 종가"
)
RETURNS = _words("return returns ret totalreturn")
# From best to worst. A stated return includes dividends, which a plain close lacks.
VALUES = (*ADJUSTED_PRICES, *RETURNS, *PRICES[len(ADJUSTED_PRICES) :], "value")
FIELDS = VALUES + _words(
    "open high low volume vol change changepercent dividends dividend dividendamount stocksplits "
    "capitalgains splitcoefficient splitfactor splitratio divcash exdividend openint openinterest "
    "adjopen adjhigh adjlow adjvolume vwap turnover marketcap pxopen pxhigh pxlow pxvolume "
    "openprice highprice lowprice "
    "eröffnung erster hoch tief volumen ouverture plushaut plusbas apertura máximo mínimo"
)
# Together these mark one asset's fields, whatever its close is called.
BARS = (
    {"open", "high", "low"},
    {"openprice", "highprice", "lowprice"},
    {"bid", "ask"},
    {"ausgabepreis", "rücknahmepreis"},
)
# Whole numbers under these headings, beside a column of dates, repeat a part of the date.
DATE_PARTS = _words("year quarter month week day weekday")
# The headings of the column that a flag takes from a file with several.
COLUMN_OF = {
    "lower": _words("min minimum lower floor minweight lowerbound"),
    "upper": _words("max maximum upper cap maxweight upperbound"),
    "cost": _words("cost costs costbp costbps"),
    "short_fee": _words("shortfee shortfeebp shortfeebps"),
    "holdings": _words("quantity qty shares units holding holdings position"),
    "prices": PRICES,
    "lots": _words("lot lots lotsize"),
}
CLASSES = _words("class assetclass group category sector")
# What a library writes at the left of each row of a stacked header.
LEVELS = (*DATES, *SYMBOLS, "", "price", "attributes", "field", "name")


def word(cell: str) -> str:
    """The heading as the lists above spell it. Alpha Vantage numbers its own: "4. close"."""
    return re.sub(r"^\d\. |[\W_]", "", as_text(cell).lower())
