from ._method import taylor_stepper as taylor_stepper
