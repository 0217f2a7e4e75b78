TITLE = "Regulation Z"

EXHIBITS = ()
