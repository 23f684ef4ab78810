"""The commands and their flags."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn, get_args

from pdtail._core.arguments.spelling import suggestion
from pdtail._core.arguments.types import (
    AmountMeasure,
    CopulaName,
    DecimalMark,
    FamilyName,
    Kind,
    MethodName,
    Missing,
    Periods,
    RuinMethod,
    Volatility,
)
from pdtail._core.errors import TailRiskError
from pdtail._insurance.layer import Layer
from pdtail._version import VERSION

SERIES_COMMANDS = ("forecasts", "backtest")


class _Parser(argparse.ArgumentParser):
    flags: frozenset[str] = frozenset()

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: .*?(--[\w-]+)", message)
        hint = suggestion(unknown[1], self.flags - {unknown[1]}) if unknown else ""
        if found := re.match(r"argument (--[\w-]+): expected one argument", message):
            hint = f" If it starts with a minus sign, write {found[1]}=-1,2."
        self.exit(2, f"pdtail: error: {message}.{hint} See '{self.prog} --help'.\n")


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or numbers between commas") from None


def _one_or_more_numbers(text: str) -> float | list[float]:
    numbers = _numbers(text)
    return numbers if len(numbers) > 1 else numbers[0]


def _integers(text: str) -> list[int]:
    if not all(value.is_integer() for value in _numbers(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer, or integers between commas")
    return list(map(int, _numbers(text)))


def _layer(text: str) -> Layer:
    """From text such as 30000xs20000,reinstatements=1,column=Fire."""
    band, *items = re.split(r",\s*(?=[a-z_-]+=)", text)
    readers: dict[str, Callable[[str], Any]] = {
        "share": float,
        "column": str,
        "aggregate_deductible": float,
        "reinstatements": int,
        "per": str,
        "franchise": float,
        "aggregate_limit": float,
    }
    try:
        limit, attachment = map(float, band.lower().replace("unlimited", "inf").split("xs"))
        terms = [(name.replace("-", "_"), value) for name, _, value in (item.partition("=") for item in items)]
        if len(dict(terms)) < len(terms):
            raise TailRiskError(f"{text!r} gives a term twice")
        return Layer(attachment, limit, **{name: readers[name](value) for name, value in terms})
    except TailRiskError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
    except (ValueError, KeyError):
        raise argparse.ArgumentTypeError(f"{text!r} is no layer, such as 30000xs20000,reinstatements=1") from None


def _files(parser: argparse.ArgumentParser, command: str) -> None:
    kinds = "CSV, TSV, JSON, a workbook, Parquet, a folder of Parquet files, or a saved model"
    if command == "compare":
        parser.add_argument("file", metavar="OLD", help=kinds)
        parser.add_argument("others", metavar="NEW", nargs="+", help="one or more to set against it")
    else:
        parser.add_argument("file", nargs="?", default="-", help=f"{kinds} (default: a table on standard input)")
    parser.add_argument("--strict", action="store_true", help="fail on any warning, before any result is written")
    parser.add_argument("--warnings", metavar="PATH", help="write the warnings there too, as JSON with stable codes")
    if command == "fit":
        parser.add_argument("--save", required=True, metavar="MODEL", help="the file to write, such as fires.pdtail")
    else:
        words = "the file to write, replaced only when complete"
        parser.add_argument("--output", "-o", required=command == "report", metavar="PATH", help=words)


def _shared(parser: argparse.ArgumentParser, is_series: bool) -> None:
    model = parser.add_argument_group("model")
    model.add_argument("--columns", action="append", metavar="A,B", help="the loss columns (default: found)")
    model.add_argument("--weights", action="append", metavar="A=1,B=0.5", help="by name, or as numbers in column order")
    model.add_argument("--kind", choices=get_args(Kind), help="what the values are (default: losses)")
    model.add_argument("--missing", choices=get_args(Missing), help="what an empty cell means")
    model.add_argument(
        "--threshold", action="append", metavar="U|A=U", help="for the total, or by column (default: chosen)"
    )
    model.add_argument("--family", choices=get_args(FamilyName), help="the tail family")
    model.add_argument("--copula", choices=get_args(CopulaName), help="the copula family")
    model.add_argument("--limits", action="append", metavar="A=LIMIT", help="policy limits, each an amount or a column")
    model.add_argument(
        "--truncation", action="append", metavar="A=POINT", help="below which no loss was recorded: amounts or columns"
    )
    model.add_argument("--total-truncation", metavar="POINT", help="the same for a row's total: an amount or a column")
    model.add_argument("--sample-weight", metavar="COLUMN", help="each row's relative probability")
    model.add_argument("--lines", metavar="COLUMN", help="in a long table, the column that names each row's line")
    model.add_argument(
        "--trend", metavar="RATE|auto|INDEX", help="restate the losses; an index is a file, or 2019=100,2020=104"
    )
    model.add_argument("--as-of", metavar="DATE", help="the date to restate them to (default: the last)")
    model.add_argument(
        "--volatility", choices=get_args(Volatility), help="give the risk of the next row, by this filter"
    )
    model.add_argument("--rng", type=int, metavar="SEED", help="the seed of the simulations")
    (_series if is_series else _periods)(parser)
    _reading(parser)


def _series(parser: argparse.ArgumentParser) -> None:
    series = parser.add_argument_group("forecasts")
    series.add_argument(
        "--window", type=int, metavar="N", help="the rows behind each fit (default: half, at most 1,000)"
    )
    series.add_argument("--step", type=int, metavar="N", help="the rows between refits")
    series.add_argument("--horizon", type=int, default=1, metavar="N", help="the rows that each forecast is for")
    series.add_argument("--on", metavar="COLUMN", help="the column of dates")
    series.add_argument("--holdings", metavar="FILE", help="weights that change: a column of dates, and one per asset")
    series.add_argument("--plot", metavar="PATH", help="draw the losses, forecasts and exceedances, as PNG, SVG or PDF")


def _periods(parser: argparse.ArgumentParser) -> None:
    periods = parser.add_argument_group("totals per period, when each row is a claim")
    periods.add_argument("--frequency", metavar="N|A=N,B=N", help="the mean number of claims a period, or by line")
    periods.add_argument("--count", type=int, metavar="N", help="a fixed number of rows a period instead")
    periods.add_argument("--period", metavar="YE|QE|ME", help="estimate the number from dates instead")
    periods.add_argument("--on", metavar="COLUMN", help="the column of dates or years")
    periods.add_argument("--start", metavar="DATE", help="the first day, month or year to count")
    periods.add_argument("--end", metavar="DATE", help="the last")
    periods.add_argument(
        "--exposure",
        metavar="INDEX",
        help="the size of the business by date, as for --trend; a file may have a column per line",
    )
    periods.add_argument("--keep-columns", action="store_true", help="keep a column for each line")
    tables = parser.add_argument_group("catastrophe tables, which are not fitted")
    tables.add_argument(
        "--event-table", nargs="?", const="", metavar="RATE", help="a row per event; the rates' column, or one rate"
    )
    tables.add_argument("--sd", metavar="COLUMN", help="each event's standard deviation")
    tables.add_argument("--maximum", metavar="COLUMN", help="each event's greatest loss")
    tables.add_argument("--year-table", nargs="?", const="", metavar="YEAR", help="a row per event of simulated years")
    tables.add_argument("--years", type=int, metavar="N", help="how many years were simulated")
    tables.add_argument("--sample", metavar="COLUMN", help="which sample of those years a row is in")
    tables.add_argument("--samples", type=int, metavar="N", help="how many samples were drawn")
    parser.add_argument("--predictive", action="store_true", help="average over the uncertainty of the fit")
    treaties = parser.add_argument_group("reinsurance")
    treaties.add_argument(
        "--layer",
        type=_layer,
        action="append",
        metavar="LIMITxsATTACHMENT[,TERM=VALUE]",
        help="results are net of each; the terms are share, column (A+B for several), franchise, aggregate-deductible, "
        "aggregate-limit, reinstatements and per",
    )
    treaties.add_argument("--ceded", action="store_true", help="give what the layers pay instead")


def _reading(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group("reading (each is found from the file unless given)")
    files.add_argument("--sheet", help="of a workbook, or the file in a zip archive")
    files.add_argument("--separator", metavar="CHAR", help="between cells")
    files.add_argument("--decimal", choices=get_args(DecimalMark), metavar=".|,", help="the decimal mark")
    files.add_argument("--dayfirst", action="store_const", const=True, help="03/04/2020 is in April")
    files.add_argument(
        "--monthfirst", action="store_const", const=False, dest="dayfirst", help="03/04/2020 is in March"
    )
    files.add_argument("--encoding", help="such as cp1250")
    files.add_argument("--header", type=int, metavar="LINE", help="the line of the names, or 0 for none")
    files.add_argument(
        "--scheduler", metavar="ADDRESS", help="the Dask scheduler that reads Parquet (default: local threads)"
    )
    parser.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="show progress bars (default: on a terminal)"
    )


def parser() -> argparse.ArgumentParser:
    """The parser of ``pdtail``."""
    top = _Parser(prog="pdtail", description="Tail risk of the row total of a table of losses.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"pdtail {VERSION}")
    commands = top.add_subparsers(dest="command", required=True)
    purposes = {
        "summary": "VaR, expected shortfall, Q and diversification, with intervals",
        "var": "value at risk",
        "ruin": "the probability of ruin, or the capital for one",
        "exceedance": "the losses of a period and of its largest event, by return period",
        "allocate": "each line's contribution to the risk",
        "layers": "what each layer costs and saves",
        "forecasts": "each row's loss, and the VaR and expected shortfall forecast for it",
        "backtest": "test those forecasts, or your own",
        "report": "write a self-contained HTML report, or an .xlsx workbook",
        "fit": "save a model, which any command then takes in place of a table",
        "compare": "models side by side, and whether a change is more than sampling error",
    }
    parsers = {
        name: commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in purposes.items()
    }
    for name, command in parsers.items():
        if name in ("summary", "var", "report", *SERIES_COMMANDS):
            default = "0.995" if name == "var" else "0.99" if name in SERIES_COMMANDS else "0.99,0.995,0.999"
            command.add_argument(
                "--levels",
                "--level",
                type=_numbers,
                action="extend",
                metavar="P,P",
                help=f"confidence levels (default: {default})",
            )
        if name in ("allocate", "layers", "compare"):
            command.add_argument("--level", type=float, default=0.995, metavar="P", help="default: 0.995")
        elif name not in ("report", "fit"):
            command.add_argument(
                "--method",
                choices=get_args(RuinMethod) if name == "ruin" else get_args(MethodName),
                default="auto",
                metavar="METHOD",
                help="%(choices)s",
            )
        if name in ("summary", "exceedance", "layers", "compare"):
            command.add_argument("--confidence", type=float, default=0.95, help="of the intervals (default: 0.95)")
            command.add_argument(
                "--no-intervals", action="store_const", const=None, dest="confidence", help="leave them out"
            )
        if name not in ("report", "fit", "compare", *SERIES_COMMANDS):
            command.add_argument("--by", action="append", metavar="KEY,KEY", help="a result for each group of rows")
        if name not in ("report", "fit"):
            command.add_argument("--format", choices=["table", "csv", "json"], default="table", help="default: table")
        _files(command, name)
        _shared(command, name in SERIES_COMMANDS)
    parsers["exceedance"].add_argument(
        "--return-periods", type=_numbers, action="extend", metavar="T,T", help="default: 2 to 200"
    )
    parsers["allocate"].add_argument("--measure", choices=get_args(AmountMeasure), default="es", help="default: es")
    parsers["allocate"].add_argument(
        "--groups", action="append", metavar="A=DESK,B=DESK", help="each column's desk or segment, for subtotals"
    )
    parsers["layers"].add_argument(
        "--reinstatement-rate",
        type=_one_or_more_numbers,
        default=1.0,
        metavar="R[,R]",
        help="the price of a whole one, or of each in turn, in premiums (default: 1)",
    )
    parsers["backtest"].add_argument("--forecasts", metavar="FILE", help="your own too: dates, var and perhaps es")
    parsers["backtest"].add_argument("--own-only", action="store_true", help="test only those")
    parsers["report"].add_argument("--title", default="Tail risk report", help="the heading")
    parsers["report"].add_argument(
        "--compare", action="append", metavar="OLD", help="a saved model or a table to show the changes from"
    )
    parsers["compare"].add_argument("--by-column", action="store_true", help="each line's contribution to ES instead")
    parsers["compare"].add_argument("--plot", metavar="PATH", help="draw the changes, as PNG, SVG or PDF")
    asked = parsers["ruin"].add_mutually_exclusive_group(required=True)
    asked.add_argument(
        "--capital", type=_numbers, action="extend", metavar="U,U", help="initial capitals: gives the probability"
    )
    asked.add_argument(
        "--probability", type=_numbers, action="extend", metavar="P,P", help="ruin probabilities: gives the capital"
    )
    parsers["ruin"].add_argument(
        "--horizon", type=_integers, action="extend", required=True, metavar="N,N", help="numbers of periods"
    )
    parsers["ruin"].add_argument(
        "--premium", type=_numbers, default=[0.0], metavar="C", help="one amount, or one per period"
    )
    parsers["ruin"].add_argument(
        "--rates", "--rate", type=_numbers, default=[0.0], metavar="R", help="one rate, or one per period; 3%% is 0.03"
    )
    parsers["ruin"].add_argument("--periods", choices=get_args(Periods), default="rows", help="what a period is")
    top.flags = frozenset(re.findall(r"--[\w-]+", " ".join(each.format_usage() for each in parsers.values())))
    return top
