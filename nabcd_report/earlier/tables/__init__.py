"""Tables that earlier appendices printed, and that `Report.tables` still offers."""
