//! IANA's Language Subtag Registry of 2025-08-25, in lower case and sorted.

pub const SHORT_LANGUAGES: &str = "\
    aa ab ae af ak am an ar as av ay az ba be bg bh bi bm bn bo br bs ca ce ch co cr cs cu cv cy \
    da de dv dz ee el en eo es et eu fa ff fi fj fo fr fy ga gd gl gn gu gv ha he hi ho hr ht hu \
    hy hz ia id ie ig ii ik in io is it iu iw ja ji jv jw ka kg ki kj kk kl km kn ko kr ks ku kv \
    kw ky la lb lg li ln lo lt lu lv mg mh mi mk ml mn mo mr ms mt my na nb nd ne ng nl nn no nr \
    nv ny oc oj om or os pa pi pl ps pt qu rm rn ro ru rw sa sc sd se sg sh si sk sl sm sn so sq \
    sr ss st su sv sw ta te tg th ti tk tl tn to tr ts tt tw ty ug uk ur uz ve vi vo wa wo xh yi \
    yo za zh zu";

/// For each two letters, those that may follow them.
pub const LONG_LANGUAGES: &str = "\
    aa:a-ik-qs-xz ab:a-jl-z ac:abdefhik-np-z ad:abd-jln-uw-z ae:a-ek-nqrsuwyz af:abdeghiknopstuz \
    ag:a-z ah:abghik-prst ai:a-twxy aj:aginpstuwz ak:b-mo-z al:ac-z am:abcefgi-z an:a-z \
    ao:a-nr-uxz ap:a-z aq:acdgk-nprtz ar:b-eh-ln-z as:a-ln-z at:a-eg-z au:a-uw-z av:bdik-os-v \
    aw:a-eghikmnor-y ax:begklmx ay:a-eghikln-uxyz az:a-dgjmnotz ba:a-jlnopr-z bb:a-z bc:a-wyz \
    bd:a-z be:a-kmo-z bf:a-uw-z bg:a-gi-z bh:a-z bi:a-gj-rt-z bj:a-z bk:a-df-z bl:a-tv-z bm:a-z \
    bn:a-gi-z bo:abe-rt-z bp:a-eg-z bq:a-df-z br:a-df-z bs:abce-y bt:a-z bu:a-km-qs-z bv:a-rt-z \
    bw:a-uw-z bx:a-su-xz by:a-tv-z bz:a-z ca:a-su-z cb:a-eg-lnoq-wy cc:acdeghjl-s cd:ac-jmnorsyz \
    ce:abgklnty cf:adgm cg:acgk ch:bcdfghj-rtw-z ci:a-ehkmnprwy cj:aehikm-prsvy ck:abhl-oq-vxyz \
    cl:acdeh-mostuwy cm:acegik-orst cn:abcghiklo-uwx co:a-hj-qt-z cp:abcefginopsuxy cq:du \
    cr:a-df-tv-z cs:a-z ct:acdeghl-pstuyz cu:abcg-mo-y cv:gn cw:abdegt cx:h cy:abo cz:hknot \
    da:ac-mo-su-z db:abd-gijl-rt-wy dc:cr dd:adegijnorsw de:c-ik-np-svz dg:a-eghiklnor-uwxz \
    dh:adgil-orsu-x di:a-df-uw-z dj:a-fi-oruw dk:agklrsx dl:gkmn dm:a-gk-orsu-y dn:adegijknort-wy \
    do:abcefhikln-tv-z dp:p dr:a-eghilnoq-uwy ds:behiklnoqz dt:abdhikm-pr-uy du:a-su-z dv:a \
    dw:aklrsuwyz dy:abdgimnoruy dz:adegln ea:a eb:cgkoru ec:rsy ee:e ef:aei eg:almoxy eh:su ei:ptv \
    ej:a ek:acegiklmopry el:ehikmopux em:abegikm-qsuw-z en:a-dfhl-oqru-x eo:t ep:i er:aghikorstw \
    es:eghik-oqsuxy et:bchnor-uxz eu:dq ev:ehn ew:o ex:t ey:ao ez:ae fa:abdf-nprtuxyz fb:l fc:s \
    fe:r ff:im fg:r fi:aeflprtuw fk:kv fl:ahilnry fm:pu fn:bgi fo:dimnrsx fp:e fq:s fr:cdkmo-t \
    fs:els fu:b-fhijmnqrtuvy fv:r fw:ae ga:a-z gb:a-su-z gc:c-flnrt gd:a-oq-ux ge:a-df-mqsv-z \
    gf:ktx gg:abdegklnortuw gh:acehklnorst gi:a-eghil-uw-z gj:ikmnru gk:adenopu gl:bcdh-loruwy \
    gm:abdeghlmnqru-z gn:a-eg-oqrtuwz go:a-z gp:aen gq:ainru gr:a-dg-kmoq-z gs:egl-psw gt:aiu \
    gu:a-ik-xz gv:acefjl-prsy gw:a-gijmnrtuwx gx:x gy:abd-gil-oryz gz:ain ha:a-sv-z hb:abnou hc:ah \
    hd:nsy he:adghim hg:mw hh:iry hi:abdf-mortwx hj:i hk:aehkns hl:abdetu hm:a-np-z hn:adeg-jmnosu \
    ho:a-eh-moprstvwyz hp:os hr:acekmoprtuwxz hs:bhlns ht:iosux hu:b-mo-z hv:ceknv hw:aco hy:awx \
    ia:inpr ib:abdeghilmnruy ic:ahlr id:a-eir-u if:abefkmuy ig:begl-osw ih:bipw ii:nr ij:cejnos \
    ik:ehikloprstvwxz il:abgiklmopsuvw im:aeilnorsty in:bceghjl-pstz io:ruw ip:io iq:uw \
    ir:aehiknoruxy is:acdeghikmnortuv it:b-eiklmorstv-z iu:m iv:bv iw:kmos ix:cl iy:aox iz:himrz \
    ja:a-fhj-oq-uxyz jb:eijkmnortuw jc:st jd:agt je:beghiklnrtu jg:beko jh:is ji:a-eghilmoqtuvy \
    jj:er jk:amoprsu jl:es jm:a-dilnrswx jn:adgijls jo:bdgrsw jp:arx jq:r jr:abrtu js:l \
    ju:a-dhik-pr-uwy jv:dn jw:i jy:aey ka:a-kmo-rv-y kb:a-z kc:a-z kd:ac-rt-z ke:a-z kf:a-z kg:a-y \
    kh:a-ln-z ki:a-jlmopqs-z kj:a-vxyz kk:a-z kl:a-z km:a-z kn:a-gi-z ko:ac-lopqs-z kp:a-z kq:a-z \
    kr:a-fh-pr-z ks:a-z kt:a-z ku:b-qs-z kv:a-z kw:a-z kx:a-fh-z ky:a-z kz:a-z la:a-np-suw-z \
    lb:abcefgi-oq-z lc:c-fhlmpqs ld:abdg-q le:a-z lf:an lg:abghik-oq-uz lh:ahilmnpstu li:a-lo-su-z \
    lj:aeilpwx lk:a-ehijl-or-uy ll:a-qsux lm:a-ru-z ln:abdg-jl-osuwz lo:abce-z lp:aenox lq:r \
    lr:acegik-ortvz ls:a-eghil-prstvwy lt:cghinosu lu:ac-fh-wyz lv:aiklsu lw:aeghlmostuw lx:m \
    ly:agn lz:hlnz ma:abd-gijkmnpqs-xz mb:a-fh-z mc:a-z md:a-np-z me:a-wyz mf:a-z mg:a-z mh:a-uw-z \
    mi:a-uw-z mj:a-eg-z mk:abce-z ml:a-fh-su-xz mm:a-rt-z mn:a-z mo:ac-kmo-z mp:a-eg-z mq:abce-z \
    mr:a-hj-z ms:b-z mt:a-y mu:a-eg-vxyz mv:abd-ik-z mw:a-z mx:a-z my:b-z mz:a-eg-z na:a-tw-z \
    nb:a-km-y nc:a-uxz nd:a-df-np-z ne:a-kmnoq-z nf:adlru ng:a-z nh:a-ikm-rt-z ni:a-oq-z \
    nj:abdhijl-or-uxyz nk:a-km-xz nl:acegi-oqru-z nm:a-z nn:a-np-z no:ac-qs-wyz np:abghilnosuxy \
    nq:gk-oqty nr:abcefgik-nprtuxz ns:a-ik-z nt:degijkmoprsuw-z nu:a-z nv:hmo nw:abcegimorwxy \
    nx:adegik-oqrux ny:b-y nz:abdikmrsuyz oa:ackrv ob:iklmortu oc:ahmou od:aktu of:osu og:bcegou \
    oh:tu oi:aen oj:bcgpsvw ok:a-eg-orsuvxz ol:adekmortu om:abcegikln-rt-y on:abegijknopr-uwx \
    oo:dgnrs op:akmoty or:aceghnor-z os:acinoptux ot:abdeik-oq-uw-z ou:abeimn ov:d ow:il oy:bdmy \
    oz:m pa:a-iklmo-z pb:bce-il-pr-vyz pc:a-nprw pd:acinotu pe:abd-mopqsvxyz pf:ael pg:adgiklnsuyz \
    ph:adg-oqrt-w pi:a-jl-pr-z pj:t pk:abcghnopr-u pl:a-hjkln-wyz pm:a-fh-oq-uw-z pn:a-eg-z \
    po:c-ikm-qstv-z pp:aeik-u pq:aemw pr:a-ik-uw-z ps:acdeghil-uwy pt:ahin-rt-wy \
    pu:a-gijkmo-rtuw-z pw:abgimnorw px:m py:emnsuxy pz:ehn qu:a-df-ik-np-sv-z qv:acehijl-pswyz \
    qw:acehmst qx:achln-uw qy:ap ra:a-df-z rb:bklp rc:f rd:b re:abegijlmnrsty rg:aeknrsu rh:gp \
    ri:abeflmnrtu rj:gis rk:abhimtw rm:a-ik-z rn:abdglnprw ro:a-glmopruw rp:nt rr:imot rs:bik-nw \
    rt:chmsw ru:bce-ikopqtuyz rw:aklmor rx:dw ry:nsu rz:h sa:a-fh-mo-z sb:a-z sc:abe-ikln-qs-x \
    sd:abce-hj-vxz se:a-wyz sf:bemsw sg:a-eg-pr-uw-z sh:a-eg-z si:abd-mo-z sj:a-egk-pr-uw \
    sk:a-km-z sl:ac-jlmnp-uw-z sm:a-df-np-z sn:bce-su-z so:a-eg-ln-su-z sp:b-egik-vxy \
    sq:ahjkmnoq-ux sr:abce-ik-oq-z ss:a-vxyz st:abd-wy su:abcegi-moq-tv-z sv:abcekmrsx sw:bcf-y \
    sx:bcegk-orsuw sy:a-dik-orswxy sz:a-eglnpsvwy ta:a-gi-ln-su-z tb:a-z tc:a-ik-qstuw-z \
    td:a-oq-vxy te:a-ikm-z tf:inort tg:a-jn-z th:c-fhik-np-z ti:ac-qs-z tj:agijl-psuw \
    tk:abd-gk-np-xz tl:a-df-y tm:a-wyz tn:a-ik-z to:b-mo-su-z tp:acefgi-rt-z tq:bl-rtuw tr:a-z \
    ts:a-mp-z tt:a-wyz tu:a-jl-qs-z tv:adeik-ostuwxy tw:a-hl-rtuwxy tx:abceg-jmnoq-uxy \
    ty:aehijlnpr-vxyz tz:ahjl-ox ua:mnr ub:ailruy ud:aegijlmu ue:s uf:i ug:abehnoy uh:an ui:sv \
    uj:i uk:aghiklpqsuvwy ul:abcefik-nuwy um:a-dgim-prsu un:adegikmnpruxz uo:kn up:iv \
    ur:abce-prt-z us:ahikpsu ut:aehpru uu:mnru uv:ehl uw:a uy:a uz:ns va:ae-jl-prsuvy vb:bk \
    ve:cdlmopr vg:rt vi:cdfglnstv vj:k vk:ai-ptuz vl:ps vm:a-mp-su-z vn:kmp vo:rt vr:aost vs:ilnv \
    vt:o vu:mnt vw:a wa:a-z wb:abefh-mp-tvw wc:ai wd:dgjktuy we:acdghim-pr-uw wf:g wg:abgiouwy \
    wh:agku wi:bce-nrt-wy wj:ai wk:abdlruwy wl:aceghiklmorsu-y wm:a-eghimnostwx wn:b-egikm-puwy \
    wo:a-gikmnorswy wp:c wr:abdghik-prsu-z ws:agikrsuv wt:bfhikmw wu:abdhlmnrtuvxy ww:aborw wx:aw \
    wy:abimnry xa:a-egi-wy xb:a-egijm-prwxy xc:bceghl-ort-wy xd:ackmoqy xe:bdglmpr-u xf:a \
    xg:abdfgilmnruw xh:acdemrtuv xi:abilnprsvy xj:bt xk:a-ln-z xl:a-eginopsuy xm:a-hj-z \
    xn:abdg-kmnoq-uyz xo:cdgikm-prw xp:a-z xq:at xr:abdegimnqrtuw xs:a-ehijl-suvy xt:a-eg-jl-wyz \
    xu:abdgjl-prtu xv:einos xw:acdegjklortw xx:bkmrt xy:abjklty xz:hmp ya:a-z yb:abdeh-oxy \
    yc:hlnpr yd:adegks ye:aceijlnr-vy yg:ailmprsuw yh:adls yi:af-np-vxyz yk:aghik-ortuy \
    yl:abegil-oruy ym:a-eghik-txz yn:abdeghklnoqsu yo:bgik-nstxy yp:abghkm-pz yr:abeik-oswy \
    ys:cdgl-prsy yt:alpwy yu:a-gi-npqrtuw-z yv:at yw:aglnqrtuw yx:aglmuy yy:ruz yz:gk za:a-mo-z \
    zb:aceltuw zc:adh zd:j ze:aghmn zg:abhmnr zh:bdinwx zi:abk-nrwz zk:abdghknoprtuvz zl:aejmnqsuw \
    zm:a-z zn:adegks zo:chmoqrs zp:a-z zq:e zr:agnops zs:aklmru zt:eglmnpqstuxy zu:ahmny zw:a zx:x \
    zy:bgjnp zz:aj";

pub const SCRIPTS: &str = "\
    adlm afak aghb ahom arab aran armi armn avst bali bamu bass batk beng berf bhks blis bopo brah \
    brai bugi buhd cakm cans cari cham cher chis chrs cirt copt cpmn cprt cyrl cyrs deva diak dogr \
    dsrt dupl egyd egyh egyp elba elym ethi gara geok geor glag gong gonm goth gran grek gujr gukh \
    guru hanb hang hani hano hans hant hatr hebr hira hluw hmng hmnp hntl hrkt hung inds ital jamo \
    java jpan jurc kali kana kawi khar khmr khoj kitl kits knda kore kpel krai kthi lana laoo latf \
    latg latn leke lepc limb lina linb lisu loma lyci lydi mahj maka mand mani marc maya medf mend \
    merc mero mlym modi mong moon mroo mtei mult mymr nagm nand narb nbat newa nkdb nkgb nkoo nshu \
    ogam olck onao orkh orya osge osma ougr palm pauc pcun pelm perm phag phli phlp phlv phnx piqd \
    plrd prti psin ranj rjng rohg roro runr samr sara sarb saur seal sgnw shaw shrd shui sidd sidt \
    sind sinh sogd sogo sora soyo sund sunu sylo syrc syre syrj syrn tagb takr tale talu taml tang \
    tavt tayo telu teng tfng tglg thaa thai tibt tirh tnsa todr tols toto tutg ugar vaii visp vith \
    wara wcho wole xpeo xsux yezi yiii zanb zinh zmth zsye zsym zxxx zyyy zzzz";

pub const LETTER_REGIONS: &str = "\
    aa ac ad ae af ag ai al am an ao aq ar as at au aw ax az ba bb bd be bf bg bh bi bj bl bm bn \
    bo bq br bs bt bu bv bw by bz ca cc cd cf cg ch ci ck cl cm cn co cp cq cr cs cu cv cw cx cy \
    cz dd de dg dj dk dm do dz ea ec ee eg eh er es et eu ez fi fj fk fm fo fr fx ga gb gd ge gf \
    gg gh gi gl gm gn gp gq gr gs gt gu gw gy hk hm hn hr ht hu ic id ie il im in io iq ir is it \
    je jm jo jp ke kg kh ki km kn kp kr kw ky kz la lb lc li lk lr ls lt lu lv ly ma mc md me mf \
    mg mh mk ml mm mn mo mp mq mr ms mt mu mv mw mx my mz na nc ne nf ng ni nl no np nr nt nu nz \
    om pa pe pf pg ph pk pl pm pn pr ps pt pw py qa re ro rs ru rw sa sb sc sd se sg sh si sj sk \
    sl sm sn so sr ss st su sv sx sy sz ta tc td tf tg th tj tk tl tm tn to tp tr tt tv tw tz ua \
    ug um un us uy uz va vc ve vg vi vn vu wf ws yd ye yt yu za zm zr zw zz";

pub const NUMBER_REGIONS: &str = "\
    001 002 003 005 009 011 013 014 015 017 018 019 021 029 030 034 035 039 053 054 057 061 142 \
    143 145 150 151 154 155 202 419";

pub const VARIANTS: &str = "\
    1606nict 1694acad 1901 1959acad 1994 1996 abl1943 akhmimic akuapem alalc97 aluku anpezo ao1990 \
    aranes arevela arevmda arkaika asante auvern baku1926 balanka barla basiceng bauddha bciav \
    bcizbl biscayan biske blasl bohairic bohoric boont bornholm cisaup colb1945 cornu creiss \
    dajnko ekavsk emodeng fascia fayyumic fodom fonipa fonkirsh fonnapa fonupa fonxsamp gallo \
    gascon gherd grclass grital grmistr hanoi hepburn heploc hognorsk hsistemo huett ijekavsk \
    itihasa ivanchov jauer jyutping kkcor kleinsch kociewie kscor laukika leidentr lemosin \
    lengadoc lipaw ltg1929 ltg2007 luna1918 lycopol mdcegyp mdctrans mesokem metelko monoton \
    ndyuka nedis newfound nicard njiva nulik osojs oxendict pahawh2 pahawh3 pahawh4 pamaka peano \
    pehoeji petr1708 pinyin polyton provenc puter rigik rozaj rumgr sahidic saigon scotland scouse \
    simple solba sotav spanglis surmiran sursilv sutsilv synnejyl tailo tarask tongyong tunumiit \
    uccor ucrcor ulster unifon vaidika valbadia valencia vallader vecdruka viennese vivaraup \
    wadegile xsistemo";

/// Whole tags from before today's grammar.
pub const GRANDFATHERED: &str = "\
    art-lojban cel-gaulish en-gb-oed i-ami i-bnn i-default i-enochian i-hak i-klingon i-lux \
    i-mingo i-navajo i-pwn i-tao i-tay i-tsu no-bok no-nyn sgn-be-fr sgn-be-nl sgn-ch-de zh-guoyu \
    zh-hakka zh-min zh-min-nan zh-xiang";
