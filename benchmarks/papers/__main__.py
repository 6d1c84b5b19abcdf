"""Makes the tables of all five papers again, and times the codecs. Prints Markdown."""

from benchmarks.papers import alsenwi, antoniol, argenti, capurro, speed, srinivasan

SECTIONS = {
    "`predictive`": antoniol,
    "`spiht`": srinivasan,
    "`rls_tree`": capurro,
    "`wavelet_packet`": argenti,
    "`threshold`": alsenwi,
    "Speed": speed,
}

for title, module in SECTIONS.items():
    print(f"## {title}\n")
    module.main()
