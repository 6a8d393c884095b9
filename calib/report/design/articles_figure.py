from calib.report.design.articles import articles_section as articles_section
