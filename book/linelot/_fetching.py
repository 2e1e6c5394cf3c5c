"""``linelot fetch``: get the data, or find out which of their addresses still serve them."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from lib import data
from lib.data._download import UnreachableError, download_from, fetch_all, server_of


def fill_cache() -> int:
    verified, total, unreachable = 0, 0, False
    for source, outcome in fetch_all(retry=True):
        total += 1
        if isinstance(outcome, Path):
            verified += 1
            print(f"{outcome}\n    {source.publisher}. Terms: {source.terms}.")
        elif not unreachable:  # which is said once, not for every file that is left
            print(f"linelot: {outcome}", file=sys.stderr)
            unreachable = isinstance(outcome, UnreachableError)
    print(f"{verified} of {total} files verified.")
    return 0 if verified == total else 1


def check_addresses() -> int:
    """A fallback hides a dead address from readers, so this fails while one copy is still left."""
    if os.environ.get("LINELOT_DATA"):
        raise ValueError("LINELOT_DATA is set, which forbids the network. Unset it for this check.")
    at_risk = []
    with TemporaryDirectory() as folder:
        for name, source in data.SOURCES.items():
            print(name)
            copies = 0
            for url in source.addresses():
                refusal = download_from(url, source, Path(folder), progress=False)
                print(f"    {server_of(url)}: {refusal.reason if refusal else 'verified'}")
                copies += refusal is None
            if copies < 2:
                at_risk.append(name)
    print(f"Files with fewer than two working addresses: {', '.join(at_risk) or 'none'}.")
    return 1 if at_risk else 0
