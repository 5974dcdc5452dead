"""What a committee would read in a report's page, and the keys or English words in it."""

import base64
import html
import re

from assess.core.text import catalogue

_NOTATION = r"\b(?:BD|B|F)_(?:target|limit|MSY|RMS|LIM)\b|\b[\w-]+\.(?:csv|xlsx?)\b|\"\w+\""  # or a file and its column
_KEY = r"[^\W\d]\w*_\w+|\b[a-z]\w+\.[a-z]\w+|`|\w\(e?s\)|\bassess [a-z]+|--[a-z]|file's unit|\bnan\b|\bNone\b|[{}]"


def read(path):
    """The text before the annex, with that of the figures."""
    page = path.read_text(encoding="utf-8").split("<body>")[1].split('<section id="annex">')[0]
    figures = (base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', page))
    drawn = [text for svg in figures for text in re.findall(r"<text[^>]*>([^<]*)", svg)]
    return html.unescape("\n".join([re.sub("<[^>]+>", " ", page), *drawn]))


def raw_keys(text):
    return sorted(set(re.findall(_KEY, re.sub(_NOTATION, "", text))))


def english_words(text):
    """The words that our English has, and our Spanish never does."""

    def words(source):
        return set(
            re.findall(r"[^\W\d_]{3,}", re.sub(r"\{[^}]*\}|`[^`]*`|--\S+|\"\w+\"|\S+\.[a-z]\S*", " ", source).lower())
        )

    spanish = catalogue("es")
    return sorted(words(text) & (words(" ".join(spanish)) - words(" ".join(map(str, spanish.values())))))
