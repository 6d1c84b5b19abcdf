"""Sizes, lengths and counts, as people read them."""


def size(count: float | None) -> str:
    if count is None:
        return "unknown"
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if abs(count) < 999.95 or unit == "PB":
            break
        count /= 1000
    return f"{count:.0f} {unit}" if unit == "bytes" else f"{count:.1f} {unit}"


def duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
