const { createElement, useState } = require('react');

exports.Greeting = function Greeting() {
  const [language, setLanguage] = useState('en');
  const words = require(`./words/${language}.json`);
  return createElement('button', { onClick: () => setLanguage(words.next) }, words.hello);
};
