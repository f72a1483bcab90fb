"""One linopy submodel for each family of variables and rows, batched over all elements it applies to.

Arrays are (element, scenario, step) throughout. ``assembly`` lists the families in the order they are built.
"""
