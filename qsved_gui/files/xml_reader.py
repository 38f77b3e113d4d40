"""Streams XML from users' files, without expanding entities and without regard to namespaces."""

import re
from contextlib import suppress
from xml.parsers import expat

from qsved_gui.files.encodings import decode
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# So many bytes or characters are parsed between two checkpoints.
_CHUNK = 2**18


def decode_markup(content: bytes) -> str:
    """The text of an XML or JSON file, without the blanks and end-of-file marks around it.

    The encoding that it declares counts only if the bytes are not Unicode, since an editor may have saved it
    in another.
    """
    decoded = decode(content)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
    if decoded.is_guess and declared:
        with suppress(InputError):
            decoded = decode(content, declared[1].decode())
    return decoded.text.lstrip("\ufeff").rstrip("\0\x1a").strip()


class XmlReader:
    """Calls `start`, `text` and `end` of a subclass for each element.

    Names lose their prefixes, so a prefix that the file never declares does no harm.
    """

    def read(self, content: bytes | str) -> None:
        """Parses a whole document. Raises InputError if it is damaged. A worker can stop between chunks."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = self._refuse_entity
        parser.StartElementHandler = lambda name, attributes: self.start(name.rpartition(":")[2], attributes)
        parser.EndElementHandler = lambda name: self.end(name.rpartition(":")[2])
        parser.CharacterDataHandler = self.text
        try:
            for start in range(0, len(content), _CHUNK):
                checkpoint()
                parser.Parse(content[start : start + _CHUNK])
            parser.Parse(content[:0], True)
        except expat.ExpatError as error:
            raise InputError(f"the file is damaged: its XML has a fault ({error})") from None

    def _refuse_entity(self, *_: object) -> None:
        raise InputError("the file declares XML entities, which are not expanded")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def text(self, text: str) -> None:
        raise NotImplementedError

    def end(self, name: str) -> None:
        raise NotImplementedError
