// What `vueify-next/register` is when it is imported, as by `node --import`.
import { installImportHooks, installRequireHook } from '.'

installRequireHook()
installImportHooks()
