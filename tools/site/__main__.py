"""Build the labs as static pages with live panels, which open from disk or from any static host."""

import argparse
import time
from pathlib import Path

from arxlab.commands import labs_folder
from tools.site import build
from tools.site.clean import clean_notebooks


def main() -> None:
    """Build the site in the folder named on the command line."""
    parser = argparse.ArgumentParser(prog="run.py site", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"), metavar="DIR")
    parser.add_argument("--labs", nargs="+", metavar="NN", help="such as 00 03; default: all")
    parser.add_argument("--draft", action="store_true", help="only a few settings of each panel")
    args = parser.parse_args()

    notebooks, remark = clean_notebooks(labs_folder())
    numbers = [stem[:2] for stem in notebooks]
    if unknown := set(args.labs or ()) - set(numbers):
        parser.error(f"there is no lab {min(unknown)}: choose from {', '.join(numbers)}")
    chosen = {stem: each for stem, each in notebooks.items() if stem[:2] in (args.labs or numbers)}
    if remark:
        print(remark)
    print(f"Running {len(chosen)} labs, and storing their drawings.", flush=True)

    start = time.monotonic()
    try:
        site = build(args.folder, chosen, args.draft)
    except (ValueError, OSError) as error:
        raise SystemExit(str(error)) from None
    except KeyboardInterrupt:
        raise SystemExit("Interrupted before the site was whole.") from None
    for sentence in site.left_out:
        print(sentence)
    size = sum(path.stat().st_size for path in args.folder.rglob("*") if path.is_file())
    print(
        f"Wrote {len(site.pages)} labs, {size / 1e6:.0f} MB, in {time.monotonic() - start:.0f} s."
    )
    print(f"Open {(args.folder / 'index.html').resolve().as_uri()}")


if __name__ == "__main__":
    main()
