"""Several series at once: vector autoregression and cointegration (chapter 29)."""
