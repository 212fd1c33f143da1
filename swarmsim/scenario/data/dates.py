"""Dates and times of day, as seconds. A date without a time zone is in UTC."""

import re
from datetime import UTC, datetime

DAY = 86400.0
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
_DATE = r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[ t,]+(.+))?"
_EPOCH = datetime(1970, 1, 1)


def date_seconds(text: str, day_first: bool | None = None) -> float | None:
    """Seconds since 1970 or, for a time of day, since midnight. None if the text is neither."""
    try:
        if text[4:5] == "-":
            moment = datetime.fromisoformat(text)
            return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()
    except ValueError:
        pass
    text = re.sub(r" ?(utc|gmt|z)$", "", text.lower())
    if not (date := re.fullmatch(_DATE, text)):
        return _clock_seconds(text) if text.count(":") == 2 else None  # 01:40 could be hours or minutes
    first, mark, second, third, clock = date.groups()
    if len(first) == 4:
        year, month, day = first, second, third
    elif len(third) == 4 and (mark == "." or day_first):
        year, month, day = third, second, first
    elif len(third) == 4 and day_first is not None:
        year, month, day = third, first, second
    else:
        return None
    try:
        midnight = datetime(int(year), int(month), int(day), tzinfo=UTC).timestamp()
    except ValueError:
        return None
    seconds = _clock_seconds(clock) if clock else 0.0
    return None if seconds is None else midnight + seconds


def _clock_seconds(text: str) -> float | None:
    if not (clock := re.fullmatch(_CLOCK, text)):
        return None
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4] == "pm")
    return 3600 * hours + 60 * minutes + seconds if minutes < 60 and seconds < 61 else None


def is_day_first(texts: list[str]) -> bool | None:
    """Whether dates such as 06/10/2024 begin with the day. None unless a number above 12 shows it."""
    for date in {text.partition(" ")[0] for text in texts if text[4:5] != "-"}:
        if (found := re.match(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", date)) and max(map(int, found.groups())) > 12:
            return int(found[1]) > 12
    return None
