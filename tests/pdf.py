"""Reading back the PDF files that QSVED writes."""

from contextlib import closing
from pathlib import Path

import pypdfium2


def pdf_text(path):
    """The words of all pages, with single spaces between them."""
    with closing(pypdfium2.PdfDocument(Path(path).read_bytes())) as document:
        return " ".join(word for page in document for word in page.get_textpage().get_text_bounded().split())
