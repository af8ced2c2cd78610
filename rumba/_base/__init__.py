"""Tools that know nothing of fibers. Any folder may use any of them.

types      names for the kinds of argument
checks     limits, and users' arguments as exact 64-bit arrays
compiled   how the hot loops are compiled
compiling  what happens meanwhile
random     random numbers for those loops
clock      budgets of time
progress   progress bars
labels     what cells are called
powers     huge numbers as text
pages      HTML in which users' text stays text
reading    users' paths, and the text in their files
writing    files that are written whole or not at all
"""
