"""Options that are kept in a file, which a command line names as `@FILE`."""

import codecs
import shlex
from argparse import ArgumentError
from collections.abc import Sequence
from pathlib import Path


def with_files(words: Sequence[str]) -> list[str]:
    """The words of a command line, with each `@FILE` replaced by the words in that file.

    A word such as `@pump` that names no file stays as it is, since it may be a name.
    """
    expanded = []
    for word in words:
        if word.startswith("@") and Path(word[1:]).is_file():
            expanded += _words_in(Path(word[1:]))
        else:
            expanded.append(word)
    return expanded


def _words_in(path: Path) -> list[str]:
    """A line that begins with an option is split at spaces outside quotes. Another is one word."""
    data = path.read_bytes()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell writes
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    words: list[str] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line.startswith(("-", '"', "'")):
            lexer = shlex.shlex(line, posix=True)
            lexer.whitespace_split = True
            lexer.escape = ""  # A backslash is part of a Windows path,
            lexer.commenters = ""  # and # of a header.
            try:
                words += lexer
            except ValueError:
                raise ArgumentError(None, f"{path}, line {number}: a quote is not closed") from None
        elif line and not line.startswith("#"):
            words.append(line)
    return words
