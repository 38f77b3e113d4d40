"""Reading back the PDF files that QSVED writes."""

from contextlib import closing
from pathlib import Path

import pypdfium2


def pdf_pages(path):
    """The words of each page, with single spaces between them."""
    with closing(pypdfium2.PdfDocument(Path(path).read_bytes())) as document:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in document]


def pdf_text(path):
    return " ".join(pdf_pages(path))
