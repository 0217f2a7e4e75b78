TITLE = "Shiller, Wojakowski, Ebrahim and Shackleton (2017)"

EXHIBITS = ()
