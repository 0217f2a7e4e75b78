TITLE = "Hendershott (1985): margin and default"

EXHIBITS = ()
