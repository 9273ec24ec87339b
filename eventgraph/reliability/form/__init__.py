"""Design points, and the approximations that rest on them: MVFOSM, FORM and SORM."""
