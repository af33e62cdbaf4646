"""What the words of a header say: which are units, and which name the time."""

import re
import unicodedata
from dataclasses import dataclass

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
    "timestamp datetime timeseconds time elapsed epoch uptime runtime tout zeitstempel uhrzeit "
    "messzeit laufzeit zeit temps heure horodatage tiempo hora tempo tijd tid czas čas aika idő "
    "zaman время 时间 時間 時刻 시간"
)
_TIME_WORDS = _TIME.split()
_SHORT = {"t", "ts", "tt", "tm", "tk", "clock", "stamp", "date", "datum", "fecha", "unix", "utc"}
_FILLERS = {"in", "en", "of", "date", "datum", "stamp", "utc", "gmt", "local", "unix", "posix"}
_FILLERS |= {"rel", "relative", "abs", "absolute", "since", "start", "and", "hh", "mm", "ss"}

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
            found += _unglued(part)
    return found


def _unglued(word: str) -> list[str]:
    if word in ("tms", "tsec", "tus"):
        return ["t", word[1:]]
    for time in _TIME_WORDS:
        before, found, after = word.partition(time)
        known_before = before in ("", "sample", "sampling", "current", "system", "log", "sim")
        if found and (known_before or before in _FILLERS or before in _TIME_WORDS):
            if not after or after in SECONDS or after in _FILLERS:
                return [part for part in (before, time, after) if part]
            if (rest := _unglued(after))[0] in _TIME_WORDS:
                return [time, *rest]
    return [word]


@dataclass(frozen=True)
class TimeName:
    """What a column's name says about it as a time."""

    sure: bool  # it names the time and nothing else
    possible: bool  # it does if the values rise
    seconds: float | None  # the unit, if one is stated
    unknown: str  # what stands in the place of a unit, if that is no unit of time


def time_name(name: str) -> TimeName:
    """Read `name` as that of a time column."""
    found = words(name)
    bracket = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", name[-200:])
    inside = words(bracket[1]) if bracket else []
    named = any(word in _TIME_WORDS for word in found)
    rest = [word for word in found if word not in _TIME_WORDS and word not in _FILLERS]
    stated = [word for word in inside if word in SECONDS] or [w for w in rest if w in SECONDS]
    others = [word for word in rest if word not in SECONDS]
    rate = bracket is not None and re.search(r"\w ?/ ?[^\W\d]", bracket[1]) is not None
    rate = rate or "per" in found or (not named and "/" in name and not _SHORT & set(found))
    seconds = SECONDS[stated[0]] * _multiple(name) if stated and not rate else None
    strange = [word for word in others if word in {*inside, "m", "ticks", "samples"} - _SHORT]
    unknown = ""
    if strange and not seconds:
        unknown = bracket[1] if bracket else strange[0]
    outside = [word for word in others if word not in inside]
    bare = bool(seconds and not others and not named)  # "millis", but also a tank's level "h"
    sure = (named and not outside) or (bare and stated[0] in ("millis", "micros", "seconds"))
    short = any(word in _SHORT for word in found) and not unknown and set(outside) <= _SHORT
    short = short or (name.startswith("t_") and not unknown)
    in_units = seconds is not None and (bool(inside) or len(stated[0]) > 1 or stated[0] == "s")
    return TimeName(sure, named or short or in_units, seconds, unknown)


def has_time_word(name: str) -> bool:
    """Whether `name` has a word for the time, as "t_slow" has. "T2" is more often a temperature."""
    return re.match(r"t(?![a-z])", name) is not None or bool(set(words(name)) & set(_TIME_WORDS))


def _multiple(name: str) -> float:
    """The 10 of "Time (10 ms)", or the hundredth of "Time (1/100 s)"."""
    found = re.search(r"[(\[] ?[x×*]? ?(1/)?(\d+(?:[.,]\d+)?(?:[eE]-?\d\d?)?) ?[^\W\d]", name[:200])
    if not found or not (factor := float(found[2].replace(",", "."))):
        return 1.0
    return 1 / factor if found[1] else factor


def seconds_in(unit: str | float) -> float:
    """The argument `time_unit` in seconds."""
    if not isinstance(unit, str):
        return guards.number("time_unit", unit)
    found = words(unit)
    if len(found) != 1 or found[0] not in SECONDS:
        raise ValueError(
            f"time_unit = {unit!r} is unknown: choose 'ns', 'us', 'ms', 's', 'min', 'h' or 'd', "
            "or give the unit's length in seconds."
        )
    return SECONDS[found[0]] * _multiple(f"({unit})")
