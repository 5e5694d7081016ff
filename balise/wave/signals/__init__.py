"""Between samples and bits: DBPL on interface C, and FSK in the air gap."""
