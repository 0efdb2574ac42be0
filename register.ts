// `node -r vueify-next/register` lets `require()` load components.
// Under `--import`, package.json's `exports` picks lib/register/import-entry.ts instead.
import { installRequireHook } from './lib/register'

installRequireHook()
