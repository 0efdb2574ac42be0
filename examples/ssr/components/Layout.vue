<template>
  <header><a href="/">The inner solar system</a></header>
  <main><slot /></main>
</template>

<style>
body {
  max-width: 30rem;
  margin: 2rem auto;
  background: #0f172a;
  color: #e2e8f0;
  font-family: system-ui, sans-serif;
}
a {
  color: #7dd3fc;
}
</style>
