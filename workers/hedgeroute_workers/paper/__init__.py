"""Implements section 4 of Bernardo and Pannek (2018), for the methods `paper` and `padded`.

`solve` follows its stages 2 to 4, and each step has a file under the paper's name for it.
"""
