"""Hand out a problem set, and mark what comes back. Read `command` first.

The notebooks are nbgrader's, and so are the clearing of solutions and the scoring of a cell. Its
course folder and database are not used: they refuse a notebook with a copied cell, discard what a
student added to a locked one, and take longer to set up than most notebooks take to run.
"""
