"""Which Windows code page a text that is not Unicode was saved in, if its words tell."""

# ruff: noqa: RUF001

import re
from itertools import pairwise

SAMPLE = 2**16
"""How many bytes are judged by more than their letters."""

# A table of numbers with a few names is too little text for statistical detection, so a code page
# is first chosen by whether it turns every letter into one of a single language. Earlier ones win.
_ALPHABETS = (
    ("cp1252", "äöüßé"),
    ("cp1252", "àâæçéèêëîïôœùûüÿ"),
    ("cp1252", "áéíñóúü¿¡"),
    ("cp1252", "áàâãçéêíóôõú"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åäæöøéü"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1252", "áðéíóúýþæö"),
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ"),  # names from several Western languages
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєії№"),
    ("cp1254", "çğıİöşüâîûàáäèéêëñóôß"),
)
_SYMBOLS = "\xa0€£°§µ×÷±²¼½•™Ø«»©®·…„“”‘’–—"
# What a wrong code page leaves: a sign within a word, two scripts side by side, or a capital
# after a small letter that begins no new word.
_GARBLED = re.compile(
    r"[a-zA-Z][¿¡\u0400-\u04ff]|[£\u0400-\u04ff][a-zA-Z]"
    r"|[\u0400-\u04ff][µ·»°©®][\u0400-\u04ff]|[\u0430-\u045f][\u0400-\u042f](?![\u0430-\u045f])"
)
_ACCENTS_ONLY = re.compile(r"\b[À-ÿ]{3,}\b")


# Another script can fit an alphabet too, so the words must also look like words.
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0]+")
_LETTER = r"[^\W\d_²¼½µ]"
_ODD_WORD = re.compile(
    "|".join(
        (
            rf"{_LETTER}[„“”•™€§©®«»±÷¼½]++{_LETTER}",  # a sign within a word
            rf"{_LETTER}„|^[”™]{_LETTER}",  # or at its wrong end
            r"[€£§•™©®±÷¼½—…·„]{2}",  # signs in a row
            r"^[“‘’—–•][^a-zA-Z]?.[“”‘’•—–].",  # Shift-JIS: every other byte is a sign
            r"[À-ž]{6}|^(?=[À-ž]{3,}$).*[àèêëñÀÈÊËÑ]",  # accents only
            r"[µ±§©®][\u0400-\u04ff]{2}",  # a sign before Cyrillic letters
        )
    )
)
_CYRILLIC_WORD = re.compile(r"[\u0400-\u04ff]+")
_COMMON, _USUAL, _VOWELS = "оеаинтсрвлкі", "мдпуяызбгьч", "аеёиоуыэюяієїъ"
_UNSPEAKABLE = re.compile(
    rf"^[ьъы]|[^{_VOWELS}]й|[{_VOWELS}й][ьъы]|щ[^{_VOWELS}ьн]|[^{_VOWELS}ь]{{5}}|.э|.ґ|ъ$"
)
_GREEK_ACCENT = re.compile("[а-я][ЬЭЮЯ]")
_ABBREVIATION = re.compile("..?|[А-ИК-ШЭ]{3,4}")
_BENEFIT_OF_DOUBT = 2.0


def code_page(data: bytes) -> str | None:
    """The first supported code page that gives the letters of one language, in likely words."""
    ascii_bytes = bytes(range(128))
    high = bytes(sorted(set(data.translate(None, ascii_bytes))))
    first = len(data) - len(data.lstrip(ascii_bytes))
    sample = data[max(0, first - 100) :][:SAMPLE]
    for page, letters in _ALPHABETS:
        is_spelt = set(high.decode(page, "replace")) <= set(letters + letters.upper() + _SYMBOLS)
        if is_spelt and _has_likely_words(sample.decode(page), page):
            return page
    return None


def _has_likely_words(text: str, page: str) -> bool:
    if _GARBLED.search(text) or (page == "cp1252" and _ACCENTS_ONLY.search(text)):
        return False
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    if 3 * sum(_ODD_WORD.search(word) is not None for word in words) > len(words):
        return False
    return sum(map(_cyrillic_evidence, set(_CYRILLIC_WORD.findall(text)))) > -_BENEFIT_OF_DOUBT


def _cyrillic_evidence(word: str) -> float:
    """Above 0 for most Slavic words, and below for Greek or Hebrew ones in Cyrillic letters.

    Real words are made of the common letters, and take turns between vowels and consonants.
    """
    letters = word.lower()
    score = sum(0.6 if own in _COMMON else -0.3 if own in _USUAL else -1.3 for own in letters)
    score += sum(0.4 if (a in _VOWELS) != (b in _VOWELS) else -0.6 for a, b in pairwise(letters))
    score -= 3 * len(_UNSPEAKABLE.findall(letters)) + 6 * len(_GREEK_ACCENT.findall(word))
    # Abbreviations follow no such rule.
    return max(score, -0.3 * max(0, len(word) - 2)) if _ABBREVIATION.fullmatch(word) else score
