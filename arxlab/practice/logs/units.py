"""What the words of a header say: which are units, and which name the time."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from arxlab.support import guards

_SECOND = "s sec secs second seconds sek sekunde sekunden seconde secondes secondi seg segundos"
_PREFIXES = {1e-12: "p pico", 1e-9: "n nano", 1e-6: "u μ micro mikro", 1e-3: "m milli mili"}
_WORDS = {
    1e-9: "nanos",
    1e-6: "micros мкс",
    1e-3: "millis millitm мс 毫秒",
    1.0: f"{_SECOND} с сек 秒",
    60.0: "min mins minute minutes minuten minuti minutos мин 分 分钟",
    3600.0: "h hr hrs hour hours std stunde stunden heures horas ore uur ч 小时",
    86400.0: "d day days tage jour jours dias días giorni dagen",
}
SECONDS = {word: size for size, words in _WORDS.items() for word in words.split()} | {
    prefix + second: size
    for size, prefixes in _PREFIXES.items()
    for prefix in prefixes.split()
    for second in _SECOND.split()
}

_TIME = (
    "timestamp datetime time elapsed epoch uptime runtime tout zeitstempel uhrzeit "
    "messzeit laufzeit zeit temps heure horodatage tiempo hora tempo tijd tid czas čas aika idő "
    "zaman время 时间 時間 時刻 시간"
)
_TIME_WORDS = set(_TIME.split())
_SHORT = {"t", "ts", "tt", "tm", "tk", "clock", "stamp", "date", "datum", "fecha", "unix", "utc"}
_FILLERS = {"in", "en", "of", "date", "datum", "stamp", "utc", "gmt", "local", "unix", "posix"}
_FILLERS |= {"rel", "relative", "abs", "absolute", "since", "start", "and", "hh", "mm", "ss"}
_GLUED = re.compile(
    r"(sample|sampling|system|sim|elapsed|unix|epoch)?(timestamp|time|zeit|t(?=ms|us|sec))"
    rf"({'|'.join(SECONDS)}|elapsed|utc)?"
)

_PLAIN_UNIT = (
    r"%(?: ?\w+)?|‰|(?:°|º|deg(?:rees?)?\.? ?)[CFK]?|[℃℉Ω]|\w{1,5}[²³]?/\w{1,4}(?:\^?\d|[²³])?"
    r"|(?:milli|micro|kilo)?(?:volt|amp|ampere|watt|newton|ohm|met(?:er|re)|lit(?:er|re)|gram)s?"
    r"|[mkµμunM](?:s|V|A|W|N|m|g|l|Ω|Ohm)|[hkM]?Pa|[kM]?Hz|m?bar[ag]?|psi[adg]?|atm|torr|mmHg|cm"
    r"|(?:mm|cm|in)H2O|k?Wh|m?Nm|rpm|rad|pp[mb]|[gl]p[mh]|sccm|slm|cfm|V[AD]C|dBm?|lux|lbf?|ft"
    r"|celsius|fahrenheit|kelvin|percent|counts?|a\.u\.|[mµμun]?sec(?:ond)?s?|min|hours?"
)
_LETTER_UNIT = r"[sVAWNmghKCFl]"
_IS_PLAIN = re.compile(rf"[(\[].*[)\]]|{_PLAIN_UNIT}", re.IGNORECASE).fullmatch
SUFFIX = rf"(?i:{_PLAIN_UNIT}|{_LETTER_UNIT}|hrs?|days?)"  # what may follow a number in its cell


def is_plainly_unit(cell: str) -> bool:
    """Whether `cell` is a unit that would make a poor name, as "psi" is and "V" is not."""
    return _IS_PLAIN(cell) is not None or (len(cell) > 2 and cell.casefold() in SECONDS)


def is_unit(cell: str) -> bool:
    """Whether `cell` could stand in a row of units."""
    return is_plainly_unit(cell) or re.fullmatch(rf"(?i)[-1]?|{_LETTER_UNIT}", cell) is not None


def words(name: str) -> list[str]:
    """The words of `name` in lower case, whether it is spelt `time_ms`, `timeMs` or `TIMEMS`."""
    name = unicodedata.normalize("NFKC", name[:200].replace("Âµ", "µ").replace("Î¼", "µ"))
    found = []
    for word in re.findall(r"[^\W\d_]+", name):
        if word.casefold() in SECONDS or word.casefold() in _TIME_WORDS:  # "mS" is one word
            found.append(word.casefold())
            continue
        for part in re.sub(r"(?<=[a-z])(?=[A-Z])", " ", word).casefold().split():
            glued = _GLUED.fullmatch(part)
            found += filter(None, glued.groups()) if glued else [part]
    return found


class TimeName(NamedTuple):
    """What a column's name says about it as a time."""

    sure: bool  # it names the time and nothing else
    possible: bool  # it does if the values rise
    seconds: float | None  # the unit, if one is stated


@lru_cache(maxsize=20_000)
def time_name(name: str) -> TimeName:
    """Read `name` as that of a time column."""
    found = words(name)
    bracket = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", name[-200:])
    inside = words(bracket[1]) if bracket else []
    named, short = bool(_TIME_WORDS & set(found)), bool(_SHORT & set(found))
    rest = [word for word in found if word not in _TIME_WORDS | _FILLERS]
    stated = [word for word in inside + rest if word in SECONDS]
    others = set(rest) - set(SECONDS)
    is_rate = "per" in found or ("/" in name and not (named or short))
    is_rate = is_rate or bool(bracket and re.search(r"\w ?/ ?[^\W\d]", bracket[1]))
    is_multiple = bool(bracket and re.search(r"\d ?[^\W\d]", bracket[1]))  # as in "(10 ms)"
    seconds = SECONDS[stated[0]] if stated and not (is_rate or is_multiple) else None
    if named and inside in (["hh"], ["ss"]):
        seconds = 3600.0 if inside == ["hh"] else 1.0

    if named:
        return TimeName(others <= set(inside), True, seconds)
    if seconds and not others and stated[0] in ("millis", "micros", "seconds"):
        return TimeName(True, True, seconds)
    if seconds and (inside or len(stated[0]) > 1 or stated[0] == "s"):  # a bare "h" is a level
        return TimeName(False, True, seconds)
    possible = (short and others <= _SHORT) or (name.startswith("t_") and not inside)
    return TimeName(False, possible, seconds)


def has_time_word(name: str) -> bool:
    """Whether `name` has a word for the time, as "t_slow" has. "T2" is more often a temperature."""
    return re.match(r"t(?![a-z])", name) is not None or bool(set(words(name)) & _TIME_WORDS)


def seconds_in(unit: str | float) -> float:
    """The argument `time_unit` in seconds."""
    if not isinstance(unit, str):
        return guards.number("time_unit", unit)
    word = unicodedata.normalize("NFKC", unit).strip().casefold()
    if word not in SECONDS:
        raise ValueError(
            f"time_unit = {unit!r} is unknown: choose 'ns', 'us', 'ms', 's', 'min', 'h' or 'd', "
            "or give the unit's length in seconds."
        )
    return SECONDS[word]
