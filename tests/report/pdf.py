"""The words of a PDF, as a reader's search finds them: through its font's map to Unicode."""

import re
import zlib


def lines_of(pdf):
    packed = re.findall(rb"stream\r?\n(.*?)endstream", pdf, re.DOTALL)
    streams = [zlib.decompress(each).decode("latin-1") for each in packed]
    cmap = next(each for each in streams if "beginbfchar" in each)
    letters = {int(code, 16): int(to, 16) for code, to in re.findall(r"<(\w\w)> <(\w{4})>", cmap)}
    pages = "".join(each for each in streams if " Tf " in each)
    lines, is_embedded = [], False
    for font, text in re.findall(r"/(F[\d+]+) [\d.]+ Tf|\(((?:\\.|[^\\)])*)\) Tj", pages):
        codes = re.sub(r"\\(\d{3})|\\(.)", lambda at: at[2] or chr(int(at[1], 8)), text)
        if font:
            is_embedded = "+" in font
        elif is_embedded:
            lines.append(codes.translate(letters))
        else:
            lines.append(codes.encode("latin-1").decode("utf-16-be"))
    return lines
