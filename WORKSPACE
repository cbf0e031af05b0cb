# For projects that take derkit in by WORKSPACE. derkit itself is built as a module.
workspace(name = "derkit")
