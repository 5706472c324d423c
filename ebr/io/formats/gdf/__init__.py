"""GDF, as OpenViBE and BioSig write it."""
