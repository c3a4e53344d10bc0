<histogram>
  <bin low="0.9ms">12</bin>
  <bin low="1.1ms">30</bin>
  <bin low="1.4ms">0</bin>
</histogram>
