folder_library(config . model PkgConfig::toml)
file(GLOB profiles CONFIGURE_DEPENDS profiles/*.toml)
embed_files(config shipped_profiles ${profiles})
