// The example shop's /stock: a virtual list of 60 teas, which keeps only the 8 rows in view in the page.
export const STOCK_LIST = `
  <style>
    #box { height: 320px; overflow: auto }
    #list { height: 2400px; margin: 0; position: relative }
    #list li { position: absolute; top: 0; height: 40px; display: flex; gap: 1em }
    #list h2 { font-size: 1em; margin: 0 }
  </style>
  <div id="box"><ul id="list">${'<li><h2></h2><span class="price"></span></li>'.repeat(8)}</ul></div>
  <script>
    function draw() {
      const first = Math.floor(box.scrollTop / 40);
      for (let n = first; n < first + 8; n++) {
        const row = list.children[n % 8];
        row.style.transform = 'translateY(' + 40 * n + 'px)';
        row.firstChild.textContent = 'Tea ' + (n + 1);
        row.lastChild.textContent = '€' + (5 + (n % 7));
      }
    }
    box.onscroll = draw;
    draw();
  </script>`;
