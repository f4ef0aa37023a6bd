"""The sizes beyond which sweeps and figures are refused or abridged."""

EXPERIMENT_BYTES = 64 * 2**10
# Python's TOML parser takes quadratic time on a dotted key.
DOTS_PER_LINE = 1000
RUNS = 10_000
WORKERS = 256
# Spreadsheets round whole numbers of more than eleven digits.
SEED = 2**32 - 1
RESULT_ROWS = 100_000
RESULT_BYTES = 128 * 2**20
SCHEDULER_SECONDS = 5
PANELS = 48
LINES_PER_PANEL = 60
FRAMES_SHOWN = 16
POINTS_SHOWN = 5000
POINTS_EXPLAINED = 10_000
STEPS_SHOWN = 64
