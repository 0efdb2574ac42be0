// `node -r vueify-next/register` lets `require()` load components.
import { installRequireHook } from './lib/register'

installRequireHook()
