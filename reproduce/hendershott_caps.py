TITLE = "Hendershott (1985): rate caps"

EXHIBITS = ()
