TITLE = "McDowell"

EXHIBITS = ()
