// The browser's storage, which may be full or forbidden. The pages work without it.

const PREFIX = "mortgage-pricer:";

function store(name) {
  return {
    read(key) {
      try {
        return JSON.parse(window[name].getItem(PREFIX + key));
      } catch {
        return null;
      }
    },

    /** Null forgets. Returns whether it worked. */
    write(key, value) {
      try {
        if (value === null) window[name].removeItem(PREFIX + key);
        else window[name].setItem(PREFIX + key, JSON.stringify(value));
        return true;
      } catch {
        return false;
      }
    },
  };
}

export const onDevice = store("localStorage");
export const inTab = store("sessionStorage");
