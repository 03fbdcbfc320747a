"""Non-dimensionalisation, and audits of a claimed one."""
