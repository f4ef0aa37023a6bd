"""Every upper bound on cheating, and the limit for classical protocols.

`certificate` is the entry. `honest_turns` cuts out the honest party's turns, `clean_branch` and
`error_branch` turn them into maps, `dual_program` proposes duals for Kitaev's program, and
`residuals` turns any proposal into a proved bound. A *label* is a basis state of the honest
party's register.
"""
