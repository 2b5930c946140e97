"""Answers the console's looks (see `bookentry_contracts.looks`), and enforces who may see what.

`keeping` holds what is stored only to be looked at. The other modules each answer a few looks from
`Sources`. A look reads live work in memory, or one page of an index, and never a whole history.
"""
