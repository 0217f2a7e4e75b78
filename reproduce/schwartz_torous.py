TITLE = "Schwartz and Torous (1991)"

EXHIBITS = ()
