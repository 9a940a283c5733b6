"""Speed on data like users', beside glmnet and adelie."""
