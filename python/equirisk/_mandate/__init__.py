"""What is asked of a portfolio: budgets, signs and limits."""
