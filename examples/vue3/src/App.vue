<template>
  <header>
    <img src="@/assets/logo.svg" alt="" width="32" height="32" />
    <h1>Shelf</h1>
    <nav>
      <RouterLink to="/">Books</RouterLink>
      <RouterLink to="/progress">Progress</RouterLink>
    </nav>
  </header>
  <main><RouterView /></main>
</template>

<style lang="scss" scoped>
@use '@/assets/theme';

header {
  display: flex;
  align-items: center;
  gap: theme.$gap;
}
nav {
  margin-left: auto;

  a {
    padding: 0.4rem 0.8rem;
    border-radius: 2rem;
    color: inherit;
    text-decoration: none;

    &.router-link-exact-active {
      background: theme.$accent;
      color: white;
    }
  }
}
main {
  @include theme.card;
}
</style>
