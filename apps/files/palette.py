"""The colours shared by PDF, Excel and charts."""

INK = "#14202b"
MUTED = "#5b6875"
RULE = "#d9dee3"
ACCENT = "#0f5c6e"
WASH = "#f1f4f6"
WHITE = "#ffffff"
BANNER = "#9a3412"
ENTRY = "#fffbe8"

# Each has a contrast of at least 3:1 against white.
SERIES = (ACCENT, "#b8500f", "#5a4a9f", "#3f7d2c", "#a8325e", "#2468b4", "#7a6414")
