"""After a correction, only the funds whose rows changed are worked again.

A day whose key is new looks for its `Basis`: the checkpoint that it had before, and the funds that
have come to differ since. Each `by_fund` projection is then worked in books that hold those funds
alone, and the other funds' parts are taken from the old value. What crosses funds is worked
afterwards, from the joined values. Where a change is not plainly some funds', all is worked again.
"""
