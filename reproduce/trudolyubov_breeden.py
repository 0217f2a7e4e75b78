TITLE = "Trudolyubov and Breeden"

EXHIBITS = ()
