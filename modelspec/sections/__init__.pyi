from ._sections import section as section
