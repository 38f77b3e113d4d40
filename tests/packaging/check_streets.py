"""Checks by mouse and keyboard that the standalone program takes streets from trusted HTTPS servers only.

    PYTHONPATH=packaging xvfb-run -a python -m tests.packaging.check_streets PROGRAM

The servers are on the loopback address, and their certificate authorities are made here. Linux only.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import trustme

from tests.tile_server import certified, serving
from walker import WalkError, started

BUNDLED_ROOTS = Path("_internal", "certifi", "cacert.pem")


def expect_only_trusted_streets(program, system_roots, authority, folder):
    """Offers the program, on a system with these roots, a stranger's server and then one of `authority`."""
    folder.mkdir()
    command = [shutil.which("env"), f"SSL_CERT_FILE={system_roots}", f"SSL_CERT_DIR={folder}", str(program)]
    with (
        serving(certified(trustme.CA())) as stranger,
        serving(certified(authority)) as trusted,
        started(command, folder) as user,
    ):
        user.click("Coverage tab", "AM station")
        user.enter("Latitude", "46.17, -123.83")
        user.click("View", "Streets…", "Remove", "Add")
        user.expect_field("Server", "New server")  # so the public server is off the list
        user.click("Show streets from this server")
        user.enter("URL template", stranger.template)
        user.read("certificate that cannot be trusted")
        user.click("View", "Streets…")
        user.enter("URL template", trusted.template)
        user.wait_for("tiles in the cache", lambda _: len(list(folder.rglob("*.tile"))) >= 4)
        user.quit()
    if stranger.asked or not trusted.asked[0].headers["User-Agent"].startswith("QSVED/"):
        raise WalkError("the program asked the untrusted server, or did not give its name")


def main(program):
    authority = trustme.CA()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        authority.cert_pem.write_to_path(scratch / "roots.pem")
        expect_only_trusted_streets(program, scratch / "roots.pem", authority, scratch / "first")
        print("ok  streets by the system's roots", flush=True)
        # Another Linux keeps its roots where the bundled OpenSSL does not look.
        copy = shutil.copytree(program.parent, scratch / "copy", symlinks=True)
        (copy / BUNDLED_ROOTS).write_bytes((copy / BUNDLED_ROOTS).read_bytes() + authority.cert_pem.bytes())
        expect_only_trusted_streets(copy / program.name, scratch / "none.pem", authority, scratch / "second")
        print("ok  streets by the program's own roots, on a system without any", flush=True)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]).absolute())
    except WalkError as error:
        sys.exit(f"FAILED: streets: {error}")
