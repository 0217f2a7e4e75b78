"""Column headings, whatever their case, spacing, abbreviations and units."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from app.imports.options import Options
from app.imports.report import UnreadableFile, quoted

_UNITS = {
    "percent": "% pct percent percentage",
    "bp": "bp bps",
    "decimal": "decimal fraction",
    "years": "year years yr yrs",
    "months": "month months mo mth",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_FILLERS = frozenset(["in", "of", "the", "at", "usd", "eur", "gbp", "pts", "points"])
_ABBREVIATIONS = {
    "original": "orig",
    "current": "curr cur",
    "balance": "bal",
    "amount": "amt",
    "number": "no num nbr nr #",
    "initial": "init",
    "interest": "int",
    "principal": "prin",
    "remaining": "rem",
    "amortization": "amort amortisation",
    "next": "nxt",
    "indicator": "ind",
    "flag": "flg",
    "change": "chg",
    "max": "maximum",
    "min": "minimum",
    "life": "lifetime",
    "frequency": "freq",
    "payment": "pmt",
    "reset": "adj adjustment",
    "first": "1st",
    "date": "dt",
    "rate": "rt",
    "gross": "grs",
    "margin": "mgn marg",
    "subsequent": "subseq subs",
    "ceiling": "ceil",
    "months": "mos mths",
    "maturity": "mat",
    "floor": "flr",
    "account": "acct",
    "absolute": "abs",
    "relative": "rel",
}
_IN_FULL = {short: word for word, shorts in _ABBREVIATIONS.items() for short in shorts.split()}
_NEVER_SHORTENED = ("cap", "term", "loan", "note", "type", "pay", "per")
_PIECE = re.compile(
    "|".join(sorted([*_ABBREVIATIONS, *_IN_FULL, *_NEVER_SHORTENED], key=len, reverse=True))
)
_OF_AN_ARM = re.compile(
    r"arm(.*(?:cap|floor|ceiling|margin|lookback|frequency|resetdate|changedate).*)"
)


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", heading[:200])
    plain = unicodedata.normalize("NFKD", spaced).lower().replace("basis points", "bp")
    return tuple(_IN_FULL.get(word, word) for word in re.findall(r"[^\W_]+|[%#]", plain))


def key(heading: str) -> str:
    """Equal for two spellings of one heading."""
    return "".join(word for word in words(heading) if word not in _FILLERS)


def stated_unit(heading: str) -> str | None:
    """A rate's unit comes first, so that "1 Year CMT (%)" is in percent."""
    found = {_UNIT_OF.get(word) for word in words(heading)}
    found |= set(re.findall("(months|years)$", key(heading)))
    return next((unit for unit in _UNITS if unit in found), None)


class Vocabulary:
    """Fields, each with its spellings between commas."""

    def __init__(
        self, spellings: Mapping[str, str], options: Options, lent: Mapping[str, str] = {}
    ) -> None:
        """`lent` has further headings, each with its field."""
        self._fields = {key(heading): field for heading, field in lent.items()} | {
            variant: field
            for field, others in spellings.items()
            for spelling in [field, *filter(None, others.split(","))]
            for variant in (key(spelling), "".join(re.findall("[a-z0-9]+", spelling)))
        }
        self._named: dict[str, str] = {}
        for given in options.column:
            heading, _, field = given.rpartition(":")
            if field not in spellings:
                message = f"{quoted(given)} must be HEADING:FIELD, with a field among "
                raise UnreadableFile(message + ", ".join(spellings), "column")
            self._named[key(heading)] = field
        self._ignored = set(map(key, options.ignore))

    def is_named(self, heading: str) -> bool:
        return key(heading) in self._named

    def field(self, heading: str) -> str | None:
        if self.is_named(heading) or key(heading) in self._ignored:
            return self._named.get(key(heading))
        # "Balance (original)" and "Cap - Life" put the adjective last.
        reversed_parts = " ".join(reversed(re.split("[(,:-]", heading, maxsplit=1)))
        return self._spelled(heading) or self._spelled(reversed_parts)

    def field_of(self, name: str, heading: str) -> str | None:
        """A parameter speaks of a column by its name, which may say more than its heading."""
        return self.field(name if self.is_named(name) else heading)

    def is_unknown(self, heading: str) -> bool:
        """It names no field, and the caller has not asked to leave it out."""
        return key(heading) not in self._ignored and not self.field(heading)

    def _spelled(self, heading: str) -> str | None:
        without_unit = "".join(w for w in words(heading) if w not in _UNIT_OF and w not in _FILLERS)
        of_an_arm = _OF_AN_ARM.fullmatch(without_unit)  # "ARM Life Cap", but not "ARM Term".
        forms = (key(heading), without_unit, of_an_arm[1] if of_an_arm else "", _parted(heading))
        return next(filter(None, map(self._fields.get, forms)), None)


def _parted(heading: str) -> str:
    """The key of abbreviations run together, as a bank's core system has them: CURBAL."""
    pieces = _PIECE.findall(text := heading[:40].lower())
    return key(" ".join(pieces)) if "".join(pieces) == text else ""
