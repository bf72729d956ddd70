"""From saved runs to tables, figures and a page. Nothing here fits a forecasting model."""
