"""The library's messages name its arguments. On a page they must name the boxes."""

import re
from collections.abc import Mapping

_QUOTED = r"(?<!\w)'[^']*'|\"[^\"]*\"|“[^”]*”"  # the visitor's own text, or a label
_NAME = r"(?<![\w.-])(?P<verb>(?:[Ss]et|[Rr]aise|[Ll]ower) )?(?P<name>[a-z]\w*)\b(?![-(]|\.\w)"


def with_labels(message: str, labels: Mapping[str, str]) -> str:
    """Put each box's label in the place of its argument's name.

    Many names are also ordinary words, such as `every` and `target`. Such a word counts as a name
    only if the message gives its value, as in "every = 7", and then only there and after a verb.
    """
    with_value = set(re.findall(r"\b([a-z]\w+) = ", message))

    def relabel(found: re.Match[str]) -> str:
        name, verb = found["name"], found["verb"] or ""
        if name not in labels:
            return found[0]
        is_code = not name.isalpha()
        has_value = message.startswith(" = ", found.end()) and name in with_value
        is_set = verb and (name in with_value or message.startswith(" to ", found.end()))
        return f"{verb}“{labels[name]}”" if is_code or has_value or is_set else found[0]

    return re.sub(f"{_QUOTED}|{_NAME}", relabel, message)
