"""What callers pass, in the forms that the native half takes."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Address
from itertools import islice
from typing import TypeVar

MOST_ADDRESSES = 1_000_000
# Six groups, three, two or one. BSD tools drop the leading zero of a byte.
MAC = re.compile(
    r"X{1,2}([:.-])X{1,2}(\1X{1,2}){4}|X{4}([:.-])X{4}\3X{4}|X{6}[:.-]?X{6}".replace(
        "X", "[0-9a-f]"
    )
)

Other = TypeVar("Other")


def as_address(name: str, given: str | Other) -> int | Other:
    """Reads a MAC or an IPv4 address. What is not text is left for the native half to check."""
    if not isinstance(given, str):
        return given
    text = given.strip().lower()
    if MAC.fullmatch(text):
        return int("".join(group.zfill(2) for group in re.split("[:.-]", text)), 16)
    try:
        return int(IPv4Address(text))
    except ValueError:
        kind = TypeError if text.isdigit() else ValueError
        expected = "an integer, or text such as '02:00:5e:10:00:01' or '10.0.0.1'"
        raise kind(f"{name}: expected {expected}, not {given[:40]!r}") from None


def as_addresses(name: str, given: Iterable[int | str]) -> list[int]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise TypeError(f"{name} must be a collection of addresses, not {type(given).__name__}")
    addresses = list(islice(given, MOST_ADDRESSES + 1))
    if len(addresses) > MOST_ADDRESSES:
        raise ValueError(f"{name} must have at most {MOST_ADDRESSES} addresses")
    each = f"an address in {name}"
    return [as_address(each, address) for address in addresses]


def call_text(name: str, *arguments: object, **keywords: object) -> str:
    """A call as it would be typed."""
    parts = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
    return f"{name}({', '.join(parts)})"
